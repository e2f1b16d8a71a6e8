//! Points in the unit cube, each computed from its number alone.
//!
//! All chance comes from SipHash, keyed by the seed. There is no state to carry from one point to
//! the next, so threads and shards agree. Users rely on these exact points: tests hold them still.

use std::hash::Hasher;
use std::str::FromStr;

use siphasher::sip::SipHasher13;
use sobol::Sobol;
use sobol::params::JoeKuoD6;

use crate::Error;

/// As many as Joe and Kuo's usual table has.
const MOST_SOBOL_DIMENSIONS: usize = 1000;
const SOBOL_BITS: usize = 32;
const FEISTEL_ROUNDS: u64 = 8;

/// A way to spread points over several parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampling {
    /// A Latin hypercube: each parameter has one point in each of as many equally likely intervals.
    LatinHypercube,
    /// Sobol's sequence with Owen's scrambling. It is most even for a power of two of points.
    Sobol,
    /// Independent draws.
    Random,
}

impl FromStr for Sampling {
    type Err = Error;

    /// Reads `lhs`, `sobol` or `random`.
    fn from_str(name: &str) -> Result<Self, Error> {
        match &*name.trim().to_ascii_lowercase() {
            "lhs" => Ok(Self::LatinHypercube),
            "sobol" => Ok(Self::Sobol),
            "random" => Ok(Self::Random),
            _ => Err(Error::new(format!(
                "`{name}` is no method of sampling; there are `lhs`, `sobol` and `random`"
            ))),
        }
    }
}

/// What a hash is for, so that no two uses share one.
#[derive(Clone, Copy)]
enum Purpose {
    Offset = 0,
    Shuffle = 1,
    Scramble = 2,
}

pub(super) struct Samples {
    method: Sampling,
    pub count: usize,
    seed: u64,
    /// For each dimension of Sobol's sequence, what each bit of a point's number adds.
    directions: Vec<Vec<u32>>,
}

impl Samples {
    pub(super) fn new(
        method: Sampling,
        count: usize,
        dimensions: usize,
        seed: u64,
    ) -> Result<Self, Error> {
        let directions = match method {
            Sampling::Sobol if dimensions > MOST_SOBOL_DIMENSIONS => {
                return Err(Error::new(format!(
                    "Sobol samples vary at most {MOST_SOBOL_DIMENSIONS} paths"
                )));
            }
            Sampling::Sobol => {
                Sobol::<u32>::init_direction_vals(dimensions, SOBOL_BITS, &JoeKuoD6::standard())
            }
            _ => Vec::new(),
        };
        Ok(Self { method, count, seed, directions })
    }

    /// One coordinate of the `point` with this number. It lies strictly between 0 and 1.
    pub(super) fn coordinate(&self, point: usize, dimension: usize) -> f64 {
        const OFFSET_BITS: u32 = 52;
        let random = self.hash(Purpose::Offset, dimension, point as u64) >> (64 - OFFSET_BITS);
        let offset = (random as f64 + 0.5) / (1u64 << OFFSET_BITS) as f64;
        let (interval, intervals) = match self.method {
            Sampling::Random => (0, 1),
            Sampling::LatinHypercube => (self.shuffled(point as u64, dimension), self.count as u64),
            Sampling::Sobol => {
                (self.scrambled(self.sobol(point, dimension), dimension).into(), 1 << SOBOL_BITS)
            }
        };
        ((interval as f64 + offset) / intervals as f64).min(1f64.next_down())
    }

    fn hash(&self, purpose: Purpose, dimension: usize, word: u64) -> u64 {
        let mut hasher =
            SipHasher13::new_with_keys(self.seed, (dimension as u64) << 8 | purpose as u64);
        hasher.write(&word.to_le_bytes());
        hasher.finish()
    }

    /// Where a random permutation of the points sends `point`. A Feistel network permutes all
    /// numbers of some width, and is applied again until the result is a point's.
    fn shuffled(&self, mut point: u64, dimension: usize) -> u64 {
        // Very narrow networks favour some permutations.
        let half = (usize::BITS - self.count.leading_zeros()).div_ceil(2).max(3);
        let mask = (1 << half) - 1;
        loop {
            for round in 0..FEISTEL_ROUNDS {
                let (high, low) = (point >> half, point & mask);
                let noise = self.hash(Purpose::Shuffle, dimension, round << 32 | low) & mask;
                point = low << half | (high ^ noise);
            }
            if point < self.count as u64 {
                return point;
            }
        }
    }

    /// A coordinate of Sobol's sequence, in the usual order, which is that of the Gray code.
    fn sobol(&self, point: usize, dimension: usize) -> u32 {
        let gray = point ^ point >> 1;
        let used =
            self.directions[dimension].iter().enumerate().filter(|(bit, _)| gray >> bit & 1 == 1);
        used.fold(0, |sum, (_, direction)| sum ^ direction)
    }

    /// Owen's scrambling: each bit is flipped or not, by a coin that depends on the bits above it.
    fn scrambled(&self, coordinate: u32, dimension: usize) -> u32 {
        (0..SOBOL_BITS).fold(coordinate, |result, bit| {
            let above = (1 << SOBOL_BITS | u64::from(coordinate)) >> (bit + 1);
            result ^ (self.hash(Purpose::Scramble, dimension, above) as u32 & 1) << bit
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Which of so many equal `intervals` each point lies in.
    fn intervals_of(samples: &Samples, dimension: usize, intervals: usize) -> Vec<usize> {
        let interval = |point| (samples.coordinate(point, dimension) * intervals as f64) as usize;
        (0..samples.count).map(interval).collect()
    }

    #[test]
    fn a_hypercube_has_one_point_in_each_interval() {
        for count in [1, 2, 7, 64, 1000] {
            let samples = Samples::new(Sampling::LatinHypercube, count, 2, 5).unwrap();
            let [first, second] = [0, 1].map(|dimension| intervals_of(&samples, dimension, count));
            assert!(count < 7 || first != second);
            for mut intervals in [first, second] {
                intervals.sort_unstable();
                assert_eq!(intervals, Vec::from_iter(0..count));
            }
        }
    }

    #[test]
    fn sobol_points_are_the_published_ones_and_stay_a_net_when_scrambled() {
        let samples = Samples::new(Sampling::Sobol, 256, 3, 9).unwrap();
        let eighths =
            |dimension| Vec::from_iter((0..8).map(|point| samples.sobol(point, dimension) >> 29));
        assert_eq!(eighths(0), [0, 4, 6, 2, 3, 7, 5, 1]);
        assert_eq!(eighths(1), [0, 4, 2, 6, 3, 7, 1, 5]);
        assert_eq!(eighths(2), [0, 4, 2, 6, 5, 1, 7, 3]);
        for columns in [1, 4, 16, 256] {
            let boxes = intervals_of(&samples, 0, columns).into_iter().zip(intervals_of(
                &samples,
                1,
                256 / columns,
            ));
            assert_eq!(boxes.collect::<std::collections::BTreeSet<_>>().len(), 256);
        }
    }
}
