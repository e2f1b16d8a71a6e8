//! Multiplying by powers of ten with 128 bits, for reading, converting and printing floats.
//!
//! The powers are cut short, so a product is a little too small. That matters only when it is
//! within [`SLACK`] of where rounding changes, which is about one random number in 2⁶⁰. Each
//! function then gives `None`, and its caller takes an exact and slower way.

/// The powers that are kept: enough for every float that is not subnormal.
const LOWEST: i32 = -327;
const HIGHEST: i32 = 326;
/// How many of its last units a product may be short of its true value.
pub(super) const SLACK: u128 = 8;

/// The leading 128 bits of each power of ten.
static POWERS: [u128; (HIGHEST - LOWEST + 1) as usize] = {
    let mut table = [0; _];
    let one = -LOWEST as usize;
    let mut digits = Digits::ONE;
    let mut at = one;
    while at < table.len() {
        table[at] = digits.leading();
        digits = digits.times_ten();
        at += 1;
    }
    digits = Digits::ONE;
    at = one;
    while at > 0 {
        at -= 1;
        digits = digits.over_ten();
        table[at] = digits.leading();
    }
    table
};

/// The leading 192 bits of a number, the lowest word first. They make the table.
#[derive(Clone, Copy)]
struct Digits([u64; 3]);

impl Digits {
    const ONE: Self = Self([0, 0, 1 << 63]);

    const fn leading(self) -> u128 {
        (self.0[2] as u128) << 64 | self.0[1] as u128
    }

    const fn times_ten(self) -> Self {
        let mut product = [0; 4];
        let mut word = 0;
        while word < 3 {
            let sum = self.0[word] as u128 * 10 + product[word] as u128;
            product[word] = sum as u64;
            product[word + 1] = (sum >> 64) as u64;
            word += 1;
        }
        Self::of(product)
    }

    const fn over_ten(self) -> Self {
        let mut quotient = [0, self.0[0], self.0[1], self.0[2]];
        let mut remainder = 0;
        let mut word = 4;
        while word > 0 {
            word -= 1;
            let part = remainder << 64 | quotient[word] as u128;
            quotient[word] = (part / 10) as u64;
            remainder = part % 10;
        }
        Self::of(quotient)
    }

    /// The highest of `words` is neither zero nor full.
    const fn of(words: [u64; 4]) -> Self {
        let zeros = words[3].leading_zeros();
        let mut kept = [0; 3];
        let mut word = 0;
        while word < 3 {
            kept[word] = words[word + 1] << zeros | words[word] >> (64 - zeros);
            word += 1;
        }
        Self(kept)
    }
}

/// The positive number `bits × 2^exponent`, or a little more.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wide {
    /// One of the top three bits is set.
    pub bits: u128,
    pub exponent: i32,
}

impl Wide {
    /// 10 to the `power`, with its top bit set.
    #[inline(always)]
    pub(super) fn power_of_ten(power: i32) -> Option<Self> {
        let bits = *POWERS.get(power.wrapping_sub(LOWEST) as usize)?;
        // This is the floor of `power × log2(10)`.
        Some(Self { bits, exponent: ((power * 217_706) >> 16) - 127 })
    }

    /// Its product with `factor`, which is not zero.
    #[inline(always)]
    pub(super) fn times_word(self, factor: u64) -> Self {
        let zeros = factor.leading_zeros() % 64;
        let bits = upper_product(self.bits, factor << zeros);
        Self { bits, exponent: self.exponent + 64 - zeros as i32 }
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        let lower = (self.bits >> 64) * u128::from(other.bits as u64);
        let bits = upper_product(self.bits, (other.bits >> 64) as u64) + (lower >> 64);
        Self { bits, exponent: self.exponent + other.exponent + 128 }
    }

    /// The nearest float, unless that is subnormal, infinite or too close to call.
    #[inline(always)]
    fn to_float(self) -> Option<f64> {
        let high = (self.bits >> 64) as u64;
        let dropped = 11 - high.leading_zeros() % 4;
        let half = 1 << (dropped - 1);
        let rest = u128::from(high & (2 * half - 1)) << 64 | u128::from(self.bits as u64);
        let biased = self.exponent + 64 + dropped as i32 + 1075;
        if (u128::from(half) << 64).wrapping_sub(rest) <= SLACK || !(1..2046).contains(&biased) {
            return None;
        }
        // The leading bit is added to the exponent, as is a carry from rounding.
        let mantissa = ((high >> (dropped - 1)) + 1) >> 1;
        Some(f64::from_bits((u64::from(biased as u32 - 1) << 52) + mantissa))
    }
}

/// The upper 128 bits of a product.
#[inline(always)]
pub(super) fn upper_product(wide: u128, word: u64) -> u128 {
    let lower = u128::from(wide as u64) * u128::from(word);
    (wide >> 64) * u128::from(word) + (lower >> 64)
}

/// The float nearest to `digits × 10^power`, by Eisel and Lemire's method.
#[inline(always)]
pub(crate) fn nearest_float(digits: u64, power: i32) -> Option<f64> {
    if digits == 0 {
        return Some(0.0);
    }
    Wide::power_of_ten(power)?.times_word(digits).to_float()
}

/// The float nearest to `digits × 10^power × factor`. The factor has its top bit set.
#[inline(always)]
pub(crate) fn nearest_product(digits: u64, power: i32, factor: Wide) -> Option<f64> {
    if digits == 0 {
        return Some(0.0);
    }
    Wide::power_of_ten(power)?.times(factor).times_word(digits).to_float()
}

#[cfg(test)]
mod tests {
    use num_bigint::BigInt;
    use num_rational::BigRational;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn each_power_is_its_true_value_cut_short() {
        let power_of = |base: u32, power| BigRational::from_integer(base.into()).pow(power);
        for power in LOWEST..=HIGHEST {
            let Wide { bits, exponent } = Wide::power_of_ten(power).unwrap();
            let exact = power_of(10, power) / power_of(2, exponent);
            assert_eq!(exact.to_integer(), BigInt::from(bits), "10^{power}");
            assert_eq!(bits >> 127, 1);
        }
    }

    #[test]
    fn a_tie_is_left_to_the_caller() {
        assert_eq!(nearest_float((1 << 53) + 1, 0), None);
        assert_eq!(nearest_float(((1 << 53) + 1) * 5, -1), None);
        assert_eq!(nearest_float(5_000_000_000_000_000_000, -19), Some(0.5));
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 20_000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn floats_are_the_standard_librarys(digits: u64, shift in 0..64u32, power in -345..330) {
            let digits = digits >> shift;
            let expected: f64 = format!("{digits}e{power}").parse().unwrap();
            let is_extreme = !(1e-300..1e300).contains(&expected);
            let may_be_a_tie = (-3..24).contains(&power);
            match nearest_float(digits, power) {
                Some(found) => prop_assert_eq!(found, expected),
                None => prop_assert!(is_extreme || may_be_a_tie),
            }
        }
    }
}
