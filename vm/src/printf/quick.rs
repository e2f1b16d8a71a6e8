//! The usual cases of a directive, written straight into the output with exact digits.
//!
//! The length of the text is worked out first, so the padding is one store and nothing is moved.
//! It makes `%16.8e` cost no more than plain printing. The standard library does the rest.

use super::Directive;
use crate::number::{self, Decimal, MOST_SIGNIFICANT, NUMBER_BYTES, TENS, digit_count};

/// The longest text that is written here, with its padding.
const LONGEST: usize = 31;

type Out = [u8; NUMBER_BYTES];

/// Prints exactly `count` digits of `n` at `at`.
#[inline(always)]
fn put_digits(out: &mut Out, at: usize, n: u64, count: usize) {
    if let Some(out) = out[at % 32..].first_chunk_mut() {
        number::write_digits(n, count, out);
    }
}

/// Where a text lies in its field.
struct Field {
    /// Where its digits start and end.
    start: usize,
    end: usize,
    width: usize,
}

impl Directive {
    /// Writes the padding and the sign that stand before so many bytes of digits.
    #[inline(always)]
    fn open(&self, negative: bool, length: usize, out: &mut Out) -> Option<Field> {
        let sign = usize::from(negative | !self.positive.is_empty());
        let text = sign + length;
        let width = self.width.max(text);
        if width > LONGEST || (self.is_exact && text > self.width) {
            return None;
        }
        let start = if self.left { sign } else { width - length };
        let has_zeros = self.zeros && !self.left;
        out[..32].fill(if has_zeros { b'0' } else { b' ' });
        // With no sign, this byte goes where nothing reads it.
        let sign_at =
            if has_zeros { sign.wrapping_sub(1) } else { (start - sign) | sign.wrapping_sub(1) };
        let symbol = std::hint::select_unpredictable(
            negative,
            b'-',
            *self.positive.first().unwrap_or(&b' '),
        );
        out[sign_at % NUMBER_BYTES] = symbol;
        Some(Field { start, end: start + length, width })
    }

    /// Writes the padding after the digits, and gives the field's width.
    #[inline(always)]
    fn close(&self, field: Field, out: &mut Out) -> Option<usize> {
        if self.left {
            out[field.end % 32..][..32].fill(b' ');
        }
        Some(field.width)
    }

    /// Prints the int `n` and gives the length, in the usual cases.
    #[inline(always)]
    pub(crate) fn write_int(&self, n: i64, out: &mut Out) -> Option<usize> {
        let is_decimal =
            matches!(self.letter, b'd' | b'i') || (self.letter == b's' && self.is_bare());
        if self.takes_float() {
            return self.write_float(n as f64, out);
        }
        if !is_decimal || self.precision.is_some() {
            return None;
        }
        let count = digit_count(n.unsigned_abs());
        let field = self.open(n < 0, count, out)?;
        put_digits(out, field.start, n.unsigned_abs(), count);
        self.close(field, out)
    }

    /// Whether it has no flag that only numbers heed.
    fn is_bare(&self) -> bool {
        !self.zeros && self.positive.is_empty()
    }

    /// Prints `text` and gives the length, in the usual cases.
    pub(crate) fn write_text(&self, text: &[u8], out: &mut Out) -> Option<usize> {
        if self.letter != b's' || !self.is_bare() || self.precision.is_some() || !text.is_ascii() {
            return None;
        }
        let field = self.open(false, text.len(), out)?;
        out[field.start..field.end].copy_from_slice(text);
        Some(field.width)
    }

    /// Prints the float `x` and gives the length, in the usual cases.
    #[inline(never)]
    pub(crate) fn write_float(&self, x: f64, out: &mut Out) -> Option<usize> {
        let precision = self.precision.unwrap_or(6);
        if precision >= MOST_SIGNIFICANT || self.alternate {
            return None;
        }
        let negative = x.is_sign_negative();
        match self.letter {
            b'e' | b'E' | b'D' => {
                let (digits, power) = number::significant(x, precision + 1)?;
                self.scientific(negative, digits, precision + 1, power, out)
            }
            b'f' | b'F' => {
                let digits = number::rounded(x, precision as i32)?;
                // Rounding may have carried into the whole part.
                let floor = x.abs() as i64 as u64;
                let carry = u64::from(digits - floor * TENS[precision] == TENS[precision]);
                let whole = floor + carry;
                self.plain(negative, [whole, digits - whole * TENS[precision]], precision, out)
            }
            b'g' | b'G' => self.general_quickly(x, precision.max(1), out),
            _ => None,
        }
    }

    fn general_quickly(&self, x: f64, significant: usize, out: &mut Out) -> Option<usize> {
        let negative = x.is_sign_negative();
        let (digits, power) = number::significant(x, significant)?;
        let exponent = if digits == 0 { 0 } else { power + 1 - significant as i32 };
        let Decimal { digits, exponent, .. } =
            Decimal { negative, digits, exponent }.without_trailing_zeros();
        if !(-4..significant as i32).contains(&power) {
            return self.scientific(negative, digits, (power + 1 - exponent) as usize, power, out);
        }
        let decimals = (-exponent).max(0) as usize;
        let parts = match power {
            ..0 => [0, digits],
            _ if exponent >= 0 => [digits * TENS[exponent as usize], 0],
            _ => [digits / TENS[decimals], digits % TENS[decimals]],
        };
        self.plain(negative, parts, decimals, out)
    }

    /// Prints `count` digits with the point after the first, and their exponent.
    #[inline(always)]
    fn scientific(
        &self,
        negative: bool,
        digits: u64,
        count: usize,
        power: i32,
        out: &mut Out,
    ) -> Option<usize> {
        let (exponent, exponent_length) = number::exponent_digits(power, 2);
        let mantissa = count + usize::from(count > 1);
        let field = self.open(negative, mantissa + 2 + exponent_length, out)?;
        let start = field.start % 32;
        put_digits(out, start + 1, digits, count);
        out[start] = out[start + 1];
        out[start + 1] = b'.';
        let mark = match self.letter {
            b'D' => b'D',
            b'E' | b'G' => b'E',
            _ => b'e',
        };
        let after = &mut out[(start + mantissa) % 32..];
        after[..2].copy_from_slice(&[mark, if power < 0 { b'-' } else { b'+' }]);
        after[2..6].copy_from_slice(&exponent);
        self.close(field, out)
    }

    /// Prints a whole part, and a fraction of so many `decimals`.
    #[inline(always)]
    fn plain(
        &self,
        negative: bool,
        [whole, fraction]: [u64; 2],
        decimals: usize,
        out: &mut Out,
    ) -> Option<usize> {
        let count = digit_count(whole);
        let field = self.open(negative, count + usize::from(decimals > 0) + decimals, out)?;
        put_digits(out, field.start, whole, count);
        if decimals > 0 {
            out[(field.start + count) % 32] = b'.';
            put_digits(out, field.start + count + 1, fraction, decimals);
        }
        self.close(field, out)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::print::Printer;
    use crate::trap::Trap;

    /// What the two ways print: the quick one, if it prints anything, and the general one.
    fn both(
        quick: impl Fn(&mut Out) -> Option<usize>,
        general: impl Fn(&mut Printer<'_>) -> Result<(), Trap>,
    ) -> Option<[Option<Vec<u8>>; 2]> {
        let mut out = [b'?'; NUMBER_BYTES];
        let length = quick(&mut out)?;
        let mut bytes = Vec::new();
        let printed = general(&mut Printer { bytes: &mut bytes, limit: 999 }).is_ok();
        Some([Some(out[..length].to_vec()), printed.then_some(bytes)])
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 60_000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn the_quick_way_prints_what_the_general_one_does(
            pattern in "[-0+ !]{0,2}[12]?[1-9](\\.1?[0-9])?[eEDfFgGds]",
            digits: i64, shift in 0..64u32, power in -24..8, far: bool,
        ) {
            let directive = Directive::take(&mut pattern.as_bytes()).unwrap();
            let n = digits >> shift;
            let x: f64 = format!("{n}e{}", if far { power * 12 } else { power }).parse().unwrap();
            let text = n.to_string().into_bytes();
            let int = |out: &mut _| directive.write_int(n, out);
            let float = |out: &mut _| directive.write_float(x, out);
            let string = |out: &mut Printer<'_>| directive.string(&text, 0, out);
            let results = match directive.letter {
                b'd' => vec![both(int, |out| directive.int(n, 0, out))],
                b's' => {
                    vec![both(int, string), both(|out| directive.write_text(&text, out), string)]
                }
                _ => vec![both(float, |out| directive.any_float(x, 0, out))],
            };
            for [quick, general] in results.into_iter().flatten() {
                prop_assert_eq!(quick.map(String::from_utf8), general.map(String::from_utf8));
            }
        }
    }
}
