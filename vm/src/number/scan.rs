//! Decimal text to numbers, without allocating.

use smallvec::SmallVec;

use super::{Number, nearest_float};

/// The powers of ten that a float holds exactly.
pub(crate) const EXACT_POWERS: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16,
    1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
];
const UNICODE_MINUS: &[u8] = "−".as_bytes();

/// The exact value `±digits × 10^exponent`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Decimal {
    /// The sign.
    pub negative: bool,
    /// The significant digits.
    pub digits: u64,
    /// The power of ten.
    pub exponent: i32,
}

/// Why a number is not a valid `int`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IntError {
    /// It is not whole.
    Fractional,
    /// It needs more than 64 bits.
    OutOfRange,
}

/// A number found at the start of some text.
#[derive(Clone, Copy, Debug)]
pub struct Scanned<'t> {
    /// Its spelling.
    pub text: &'t [u8],
    /// Whether it has neither a point nor an exponent.
    pub is_integer: bool,
    /// Its value, cut to 19 digits.
    leading: Decimal,
    /// Whether the cut dropped anything but zeros.
    truncated: bool,
}

/// The length of the sign that `text` starts with, and whether it is a minus.
fn sign(text: &[u8]) -> (usize, bool) {
    match text {
        [b'-', ..] => (1, true),
        [b'+', ..] => (1, false),
        _ if text.starts_with(UNICODE_MINUS) => (UNICODE_MINUS.len(), true),
        _ => (0, false),
    }
}

/// Calls `digit` for each digit from `at`, stepping over `_` between digits. Returns their end.
fn grouped_digits(text: &[u8], mut at: usize, mut digit: impl FnMut(u64)) -> usize {
    let start = at;
    loop {
        match text.get(at..).unwrap_or_default() {
            [byte @ b'0'..=b'9', ..] => digit(u64::from(byte - b'0')),
            [b'_', b'0'..=b'9', ..] if at > start => {}
            _ => return at,
        }
        at += 1;
    }
}

/// The number that `text` starts with: a sign, digits, a fraction and an exponent, each optional.
pub fn scan(text: &[u8]) -> Option<Scanned<'_>> {
    const FULL: u64 = 1_000_000_000_000_000_000;
    let (first, negative) = sign(text);
    let mut digits = 0;
    let mut exponent = 0i64;
    let mut truncated = false;
    let mut keep = |digit: u64| {
        let fits = digits < FULL;
        if fits {
            digits = digits * 10 + digit;
        }
        truncated |= !fits && digit != 0;
        fits
    };
    let point = grouped_digits(text, first, |digit| exponent += i64::from(!keep(digit)));
    let mut end = point;
    if text.get(point) == Some(&b'.') {
        end = grouped_digits(text, point + 1, |digit| exponent -= i64::from(keep(digit)));
    }
    if point == first && end <= point + 1 {
        return None;
    }
    if let Some(b'e' | b'E') = text.get(end) {
        let (sign_length, downward) = sign(&text[end + 1..]);
        let power_start = end + 1 + sign_length;
        let mut power = 0;
        let power_end = grouped_digits(text, power_start, |digit| {
            power = (power * 10 + digit as i64).min(1 << 40)
        });
        if power_end > power_start {
            exponent += if downward { -power } else { power };
            end = power_end;
        }
    }
    let leading = Decimal { negative, digits, exponent: exponent.clamp(-100_000, 100_000) as i32 };
    Some(Scanned { text: &text[..end], is_integer: end == point, leading, truncated })
}

impl Scanned<'_> {
    /// The exact value, if it has at most 19 significant digits.
    pub(crate) fn decimal(&self) -> Option<Decimal> {
        (!self.truncated).then_some(self.leading)
    }

    /// The nearest float, which is infinite if the number is too large.
    pub fn to_float(&self) -> f64 {
        let Decimal { negative, digits, exponent } = self.leading;
        if digits < 1 << 53
            && let Some(power) = EXACT_POWERS.get(exponent.unsigned_abs() as usize)
        {
            let magnitude =
                if exponent < 0 { digits as f64 / power } else { digits as f64 * power };
            return if negative { -magnitude } else { magnitude };
        }
        if let Some(magnitude) = nearest_float(digits, exponent).filter(|_| !self.truncated) {
            return if negative { -magnitude } else { magnitude };
        }
        fast_float2::parse(self.text).unwrap_or_else(|_| {
            let ascii = self.text.iter().filter_map(|&byte| match byte {
                b'_' => None,
                _ if byte == UNICODE_MINUS[0] => Some(b'-'),
                _ => byte.is_ascii().then_some(byte),
            });
            fast_float2::parse(ascii.collect::<SmallVec<[u8; 64]>>()).unwrap_or(f64::INFINITY)
        })
    }

    /// The exact integer. `5.0` and `1e3` are integers too.
    pub fn to_int(&self) -> Result<i64, IntError> {
        let Decimal { negative, digits, exponent } = self.leading;
        if digits == 0 {
            return Ok(0);
        }
        let power = 10u64.checked_pow(exponent.unsigned_abs());
        let magnitude = if exponent > 0 {
            power.and_then(|power| digits.checked_mul(power)).ok_or(IntError::OutOfRange)?
        } else {
            power
                .filter(|power| digits % power == 0 && !self.truncated)
                .map(|power| digits / power)
                .ok_or(IntError::Fractional)?
        };
        let value = if negative { -i128::from(magnitude) } else { i128::from(magnitude) };
        i64::try_from(value).map_err(|_| IntError::OutOfRange)
    }
}

/// The base that a leading `0x`, `0o` or `0b` names, and what follows that.
fn prefixed_radix(text: &[u8]) -> Option<(u32, &[u8])> {
    match text {
        [b'0', b'x', rest @ ..] => Some((16, rest)),
        [b'0', b'o', rest @ ..] => Some((8, rest)),
        [b'0', b'b', rest @ ..] => Some((2, rest)),
        _ => None,
    }
}

/// The number that all of `text` is.
pub fn scan_whole(text: &[u8]) -> Option<Scanned<'_>> {
    scan(text).filter(|scanned| scanned.text.len() == text.len())
}

/// The value of a whole JSON, YAML or TOML number. An integer beyond 64 bits becomes a float.
pub fn parse_numeral(text: &[u8]) -> Option<Number> {
    if let Some(scanned) = scan_whole(text) {
        let int = scanned.to_int().ok().filter(|_| scanned.is_integer);
        return Some(int.map_or_else(|| Number::Float(scanned.to_float()), Number::Int));
    }
    let (sign_length, negative) = sign(text);
    let (radix, rest) = prefixed_radix(&text[sign_length..])?;
    let mut digits = rest.iter().filter(|&&byte| byte != b'_').peekable();
    digits.peek()?;
    let magnitude = digits.try_fold(0i64, |sum, &byte| {
        sum.checked_mul(i64::from(radix))?.checked_add(i64::from(char::from(byte).to_digit(radix)?))
    })?;
    Some(Number::Int(if negative { -magnitude } else { magnitude }))
}

/// Whether `text` is an integer of any size, in any base that YAML and TOML have.
pub(crate) fn is_integer(text: &[u8]) -> bool {
    let unsigned = &text[sign(text).0..];
    let (radix, digits) = prefixed_radix(unsigned).unwrap_or((10, unsigned));
    let is_digit = |byte: &u8| char::from(*byte).is_digit(radix);
    digits.first().is_some_and(is_digit)
        && digits.iter().all(|byte| is_digit(byte) || *byte == b'_')
}

/// Where the number at `start` ends, if it is spelt as JSON allows.
#[inline]
pub(crate) fn json_number_end(input: &[u8], start: usize) -> Option<usize> {
    let digits = |from: usize| {
        Some(from + input.get(from..)?.iter().take_while(|byte| byte.is_ascii_digit()).count())
            .filter(|&end| end > from)
    };
    let first = start + usize::from(input.get(start) == Some(&b'-'));
    let mut end = digits(first).filter(|&end| input[first] != b'0' || end == first + 1)?;
    if input.get(end) == Some(&b'.') {
        end = digits(end + 1)?;
    }
    if let Some(b'e' | b'E') = input.get(end) {
        end = digits(end + 1 + usize::from(matches!(input.get(end + 1), Some(b'+' | b'-'))))?;
    }
    Some(end)
}
