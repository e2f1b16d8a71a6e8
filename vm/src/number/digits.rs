//! The decimal digits of a float: the fewest that read back as it, or a given number of them.
//!
//! Each has a quick way through [`wide`](super::wide), which gives `None` where it cannot be sure.

use super::wide::{SLACK, Wide, upper_product};
use super::{Decimal, scan};

/// The powers of ten that fit in a word.
pub(crate) const TENS: [u64; 20] = {
    let mut tens = [1; 20];
    let mut power = 1;
    while power < 20 {
        tens[power] = 10 * tens[power - 1];
        power += 1;
    }
    tens
};

/// The most digits that [`significant`] gives.
pub(crate) const MOST_SIGNIFICANT: usize = 18;

const FRACTION_BITS: u32 = 52;

/// The magnitude of `x` as `mantissa × 2^exponent`, unless it is zero, subnormal or not finite.
#[inline(always)]
fn parts(x: f64) -> Option<(u64, i32)> {
    let biased = (x.to_bits() >> FRACTION_BITS) as i32 & 0x7ff;
    let fraction = x.to_bits() & ((1 << FRACTION_BITS) - 1);
    (1..0x7ff).contains(&biased).then_some((fraction | 1 << FRACTION_BITS, biased - 1075))
}

/// The floor of `log10(2^exponent)`.
#[inline(always)]
fn tens_in(exponent: i32) -> i32 {
    (exponent * 315_653) >> 20
}

/// The shortest digits of the magnitude of `x`, with zeros after them to make 16 or 17, and their
/// power of ten.
///
/// `x` is scaled so that the floats on either side are 1 to 10 units away. If a multiple of ten is
/// nearer to it than to them, that has the fewest digits. Otherwise the nearest integer has.
#[inline(always)]
pub(super) fn padded_shortest(x: f64) -> Option<(u64, i32)> {
    /// The sums below have four bits before the point.
    const ONE: u64 = 1 << 60;
    // The float below a power of two is nearer than the one above.
    let (mantissa, exponent) = parts(x).filter(|&(mantissa, _)| mantissa != 1 << FRACTION_BITS)?;
    let power = tens_in(exponent);
    let scale = Wide::power_of_ten(-power)?;
    let shift = (exponent + scale.exponent + 128) as u32 % 8;
    let scaled = upper_product(scale.bits, mantissa << shift);
    let (whole, fraction) = ((scaled >> 64) as u64, scaled as u64);
    let reach = (scale.bits >> 64) as u64 >> (5 - shift.min(5));

    let last = whole % 10;
    let above_ten = last << 60 | fraction >> 4;
    let is_near = |a: u64, b: u64| a.wrapping_sub(b).wrapping_add(4) <= 8;
    if is_near(above_ten, reach) | is_near(above_ten + reach, 10 * ONE) | is_near(fraction, 1 << 63)
    {
        return None;
    }
    // Which of the three it is cannot be predicted, so this must not branch.
    let nearest = whole + (fraction >> 63);
    let lower = std::hint::select_unpredictable(above_ten < reach, whole - last, nearest);
    let digits =
        std::hint::select_unpredictable(above_ten + reach > 10 * ONE, whole - last + 10, lower);
    Some((digits, power))
}

/// The decimal with the fewest digits that reads back as the finite `x`.
pub(crate) fn shortest_decimal(x: f64) -> Decimal {
    padded_decimal(x).without_trailing_zeros()
}

/// [`shortest_decimal`], perhaps with zeros at its end.
#[inline(always)]
pub(crate) fn padded_decimal(x: f64) -> Decimal {
    match padded_shortest(x) {
        Some((digits, exponent)) => Decimal { negative: x < 0.0, digits, exponent },
        None => exact_shortest(x),
    }
}

#[inline(never)]
fn exact_shortest(x: f64) -> Decimal {
    let mut buffer = zmij::Buffer::new();
    let exact = scan(buffer.format_finite(x).as_bytes()).and_then(|scanned| scanned.decimal());
    exact.unwrap_or(Decimal { negative: false, digits: 0, exponent: 0 })
}

/// The integer nearest to the magnitude of `x` times 10 to the `power`, if that is below 2⁶². A tie
/// goes to the even one, as in C.
#[inline(always)]
pub(crate) fn rounded(x: f64, power: i32) -> Option<u64> {
    /// Up to this power the table is exact, and so are its products.
    const EXACT: i32 = 27;
    if x == 0.0 {
        return Some(0);
    }
    let (mantissa, exponent) = parts(x)?;
    let product = Wide::power_of_ten(power)?.times_word(mantissa);
    // How many bits of the product's upper word lie after the point.
    let shift = match -(product.exponent + exponent) - 64 {
        shift @ 2..=64 => shift as u32,
        65.. => return Some(0),
        _ => return None,
    };
    let high = (product.bits >> 64) as u64;
    let half: u64 = 1 << (shift - 1);
    let rest = u128::from(high & (half | (half - 1))) << 64 | u128::from(product.bits as u64);
    let below_half = (u128::from(half) << 64).wrapping_sub(rest);
    let whole = high >> (shift - 1) >> 1;
    if below_half > SLACK {
        return Some(whole + (high >> (shift - 1) & 1));
    }
    (0..=EXACT).contains(&power).then(|| whole + (u64::from(below_half == 0) & whole))
}

/// The magnitude of `x` rounded to `count` digits, from 1 to [`MOST_SIGNIFICANT`], and the power of
/// ten of the first. Zero has the power 0.
#[inline(always)]
pub(crate) fn significant(x: f64, count: usize) -> Option<(u64, i32)> {
    if x == 0.0 {
        return Some((0, 0));
    }
    let (mantissa, exponent) = parts(x)?;
    let at_least = tens_in(exponent + FRACTION_BITS as i32);
    let next = Wide::power_of_ten(at_least + 1)?;
    // If the two seem equal, `x` rounds to that power whichever is chosen.
    let reaches_next =
        (exponent - 75 == next.exponent) & (mantissa << 11 > (next.bits >> 64) as u64);
    let power = at_least + i32::from(reaches_next);
    let digits = rounded(x, count as i32 - 1 - power)?;
    let limit = *TENS.get(count)?;
    Some(if digits >= limit { (limit / 10, power + 1) } else { (digits, power) })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// Floats of every size, and short decimals, which are often ties or powers of ten.
    fn floats() -> impl Strategy<Value = f64> {
        let short =
            (0..2000u32, -30..30).prop_map(|(n, power)| format!("{n}e{power}").parse().unwrap());
        let dyadic = (1..5000u32, -20..70).prop_map(|(n, power)| f64::from(n) * 2f64.powi(power));
        prop_oneof![(0..0x7ffu64 << 52).prop_map(f64::from_bits), short, dyadic]
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 60_000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn the_shortest_digits_are_zmijs(x in floats()) {
            prop_assert_eq!(shortest_decimal(x), exact_shortest(x).without_trailing_zeros());
        }

        #[test]
        fn rounded_digits_are_the_standard_librarys(x in floats(), count in 1..=MOST_SIGNIFICANT) {
            if let Some((digits, power)) = significant(x, count) {
                let expected = format!("{x:.*e}", count - 1).replace('.', "");
                prop_assert_eq!(format!("{digits:0count$}e{power}"), expected);
            }
            if let Some(digits) = rounded(x, count as i32) {
                prop_assert_eq!(format!("{x:.count$}").replace('.', "").parse(), Ok(digits));
            }
        }
    }
}
