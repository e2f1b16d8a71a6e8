//! Evenly spaced numbers, each rounded once.
//!
//! Adding a step ten times gives 0.9999999999999999, and a deck would show that. So the ends are
//! taken as the decimals that were written, and each value is the float nearest to its exact one.
//! That also makes them the same on every machine.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Float, ToPrimitive};

use super::{Decimal, Fraction, Number, Scanned, shortest_decimal};

/// `count` values from the finite `first` to the finite `last`, with equal differences.
pub fn linspace(first: f64, last: f64, count: usize) -> impl ExactSizeIterator<Item = f64> {
    let ends = [first, last].map(shortest_decimal);
    let steps = count.saturating_sub(1).max(1) as u64;
    (0..count).map(move |index| {
        let weights = [steps - index as u64, index as u64];
        narrow_mean(ends, weights).unwrap_or_else(|| wide_mean(ends, weights))
    })
}

/// The weighted mean of two decimals, if it can be found in machine words.
fn narrow_mean(ends: [Decimal; 2], weights: [u64; 2]) -> Option<f64> {
    let exponent = ends[0].exponent.min(ends[1].exponent);
    let term = |side: usize| {
        let scale = 10i128.checked_pow((ends[side].exponent - exponent) as u32)?;
        ends[side].signed_digits().checked_mul(scale)?.checked_mul(weights[side].into())
    };
    let numerator = term(0)?.checked_add(term(1)?)?;
    Some(Fraction { numerator, denominator: weights[0] + weights[1], exponent }.to_float())
}

fn wide_mean(ends: [Decimal; 2], weights: [u64; 2]) -> f64 {
    let term = |side: usize| ends[side].to_rational() * BigInt::from(weights[side]);
    let mean = (term(0) + term(1)) / BigInt::from(weights[0] + weights[1]);
    mean.to_f64().unwrap_or_default()
}

/// The values from a start to a stop in equal steps. They are counted in decimal, so 0.1 three
/// times is 0.3.
#[derive(Clone, Copy, Debug)]
pub struct Steps {
    /// These two are in units of 10^`exponent`.
    start: i128,
    step: i128,
    exponent: i32,
    are_ints: bool,
    /// How many values there are. The stop is one of them if a step reaches it.
    pub count: u128,
}

impl Steps {
    /// The error says why there are none.
    pub fn new(numbers: [Scanned<'_>; 3]) -> Result<Self, &'static str> {
        const TOO_FINE: &str = "has too many digits";
        let decimals: Option<Vec<Decimal>> = numbers.iter().map(Scanned::decimal).collect();
        let decimals = decimals.ok_or(TOO_FINE)?;
        let nonzero = decimals.iter().filter(|decimal| decimal.digits != 0);
        let exponent = nonzero.map(|decimal| decimal.exponent).min().unwrap_or(0);
        let scaled = |decimal: Decimal| match decimal.digits {
            0 => Some(0),
            _ => decimal
                .signed_digits()
                .checked_mul(10i128.checked_pow((decimal.exponent - exponent) as u32)?),
        };
        let [start, stop, step] = [0, 1, 2].map(|at| scaled(decimals[at]).ok_or(TOO_FINE));
        let (start, step) = (start?, step?);
        let distance = stop?.checked_sub(start).ok_or(TOO_FINE)?;
        if step == 0 {
            return Err("has a step of zero");
        }
        if distance != 0 && (distance < 0) != (step < 0) {
            return Err("steps away from its stop");
        }
        let count = distance.unsigned_abs() / step.unsigned_abs() + 1;
        let are_ints = numbers.iter().all(|number| number.is_integer && number.to_int().is_ok());
        Ok(Self { start, step, exponent, are_ints, count })
    }

    /// The value at `index`, which is below the count.
    pub fn get(&self, index: usize) -> Number {
        let numerator = self.start + self.step * index as i128;
        match self.are_ints {
            true => Number::Int((numerator * 10i128.pow(self.exponent as u32)) as i64),
            false => Number::Float(
                Fraction { numerator, denominator: 1, exponent: self.exponent }.to_float(),
            ),
        }
    }
}

/// `count` values from the finite `first` to the finite `last`, with equal ratios. The ends must
/// have the same sign, and not be zero.
pub fn geomspace(
    first: f64,
    last: f64,
    count: usize,
) -> Option<impl ExactSizeIterator<Item = f64>> {
    if first == 0.0 || last == 0.0 || (first < 0.0) != (last < 0.0) {
        return None;
    }
    let steps = count.saturating_sub(1).max(1);
    let [start, end] = [first, last].map(|x| Precise::of(&shortest_decimal(x.abs()).to_rational()));
    let ratio = end.over(&start).root(steps);
    let mut next = start;
    Some((0..count).map(move |_| {
        let value = next.to_float().copysign(first);
        next = next.times(&ratio);
        value
    }))
}

/// The positive number `digits × 2^exponent`, with far more digits than a float.
#[derive(Clone)]
struct Precise {
    digits: BigInt,
    exponent: i64,
}

impl Precise {
    const BITS: i64 = 192;

    fn new(digits: BigInt, exponent: i64) -> Self {
        let excess = digits.bits() as i64 - Self::BITS;
        let digits = if excess < 0 { digits << -excess } else { digits >> excess };
        Self { digits, exponent: exponent + excess }
    }

    fn of(exact: &BigRational) -> Self {
        Self::new(exact.numer().clone(), 0).over(&Self::new(exact.denom().clone(), 0))
    }

    fn times(&self, other: &Self) -> Self {
        Self::new(&self.digits * &other.digits, self.exponent + other.exponent)
    }

    fn over(&self, other: &Self) -> Self {
        let digits = (&self.digits << Self::BITS) / &other.digits;
        Self::new(digits, self.exponent - other.exponent - Self::BITS)
    }

    fn power(&self, n: usize) -> Self {
        let bits = (0..usize::BITS - n.leading_zeros()).rev();
        bits.fold(Self::new(1.into(), 0), |so_far, bit| {
            let square = so_far.times(&so_far);
            if n >> bit & 1 == 1 { square.times(self) } else { square }
        })
    }

    /// Its `n`th root, by Newton's method from a float's guess.
    fn root(&self, n: usize) -> Self {
        let leading = self.digits.to_f64().unwrap_or(1.0).log2();
        let logarithm = (leading + self.exponent as f64) / n as f64;
        let (digits, exponent, _) = logarithm.fract().exp2().integer_decode();
        let mut root = Self::new(digits.into(), i64::from(exponent) + logarithm.trunc() as i64);
        // Each round doubles the correct bits, of which the guess has about forty.
        for _ in 0..4 {
            let error = self.over(&root.power(n));
            let one = BigInt::from(1) << -error.exponent;
            let correction = (error.digits + one * (n - 1)) / n;
            root = root.times(&Self::new(correction, error.exponent));
        }
        root
    }

    fn to_float(&self) -> f64 {
        let one = BigInt::from(1);
        let digits = &self.digits << self.exponent.max(0);
        let exact = BigRational::new_raw(digits, one << (-self.exponent).max(0));
        exact.to_f64().unwrap_or(f64::MAX)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn round_values_come_out_round() {
        let tenths: Vec<f64> = linspace(0.1, 0.7, 7).collect();
        assert_eq!(tenths, [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]);
        assert_eq!(linspace(1e-300, 2e300, 3).collect::<Vec<_>>(), [1e-300, 1e300, 2e300]);
        assert_eq!(linspace(3.0, 9.0, 1).collect::<Vec<_>>(), [3.0]);

        let decades = geomspace(1e-300, 1e300, 601).unwrap();
        assert!(decades.eq((-300..=300).map(|power| format!("1e{power}").parse::<f64>().unwrap())));
        assert_eq!(geomspace(-0.9, -0.1, 3).unwrap().collect::<Vec<_>>(), [-0.9, -0.3, -0.1]);
        assert_eq!(geomspace(1.0, 2.0, 3).unwrap().nth(1), Some(std::f64::consts::SQRT_2));
    }
}
