//! Sharing one batch between processes.

use std::str::FromStr;

use crate::Error;

/// One of several equal shares of a batch: inputs `K`, `K + N`, … of the sorted list, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    number: usize,
    count: usize,
}

impl Shard {
    /// The one share of a batch that is not shared.
    pub(super) const WHOLE: Self = Self { number: 1, count: 1 };

    /// Share `number` of `count`, if it is from 1 to `count`.
    pub fn new(number: usize, count: usize) -> Result<Self, Error> {
        if (1..=count).contains(&number) {
            Ok(Self { number, count })
        } else {
            Err(Error::new("a shard is `K/N`, with K from 1 to N"))
        }
    }

    /// Which share it is, from 1.
    pub(super) fn number(self) -> usize {
        self.number
    }

    /// How many of `all` the inputs it takes.
    pub(super) fn share_of(self, all: usize) -> usize {
        all.saturating_sub(self.number - 1).div_ceil(self.count)
    }

    /// The position of the input that is its own `nth`, both from 0.
    pub(super) fn position_of(self, nth: usize) -> usize {
        nth * self.count + self.number - 1
    }

    /// Whether it takes the input at `position`, from 0.
    pub(super) fn takes(self, position: usize) -> bool {
        position % self.count + 1 == self.number
    }
}

impl FromStr for Shard {
    type Err = Error;

    /// Reads `K/N`.
    fn from_str(text: &str) -> Result<Self, Error> {
        let (number, count) = text.split_once('/').unwrap_or_default();
        Self::new(number.trim().parse().unwrap_or(0), count.trim().parse().unwrap_or(0))
    }
}
