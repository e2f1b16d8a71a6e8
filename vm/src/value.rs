//! The machine's one-word value.
//!
//! A float is stored as the complement of its bits. That leaves the lowest fifteen patterns of the
//! top sixteen bits, which only negative NaNs would use, free to tag every other kind of value,
//! and makes "nothing" all zeros. Whatever does not fit in the other 48 bits lives in a
//! [`Heap`](crate::heap::Heap) and is named by index, so no value holds a pointer.

/// A number, a truth value, or a handle to something in a [`Heap`](crate::heap::Heap).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Value(u64);

/// The top sixteen bits of a value. Unless noted, the rest are a 16-bit `aux` and a 32-bit `index`.
pub(crate) mod tag {
    /// Absence when the rest is zero; a word of rule marks otherwise.
    pub(crate) const EMPTY: u16 = 0;
    /// `null`, `false` or `true`.
    pub(crate) const ATOM: u16 = 1;
    /// A signed 48-bit integer.
    pub(crate) const INT: u16 = 2;
    /// An integer in `boxes[index]`.
    pub(crate) const WIDE_INT: u16 = 3;
    /// `aux` bytes of the input.
    pub(crate) const INPUT_TEXT: u16 = 4;
    /// `aux` bytes of the program's text pool.
    pub(crate) const POOL_TEXT: u16 = 5;
    /// `aux` bytes of text made while loading or running.
    pub(crate) const HEAP_TEXT: u16 = 6;
    /// Text of the kind `aux` whose range is in `boxes[index]`.
    pub(crate) const LONG_TEXT: u16 = 7;
    /// `aux` cells.
    pub(crate) const LIST: u16 = 8;
    /// Cells whose range is in `boxes[index]`.
    pub(crate) const LONG_LIST: u16 = 9;
    /// A record under a schema; `aux` is its tag if it is a union's value.
    pub(crate) const NODE: u16 = 10;
    /// Schemaless keys and values.
    pub(crate) const OBJECT: u16 = 11;
    /// A schemaless number, as the `aux` bytes of the input, or of the heap, that spell it.
    pub(crate) const NUMERAL: u16 = 12;
    /// The value in one cell, labelled with the kind `aux`.
    pub(crate) const BOXED: u16 = 13;
    /// A binary tree's two children, in adjacent cells.
    pub(crate) const PAIR: u16 = 14;
    /// This and every higher pattern is a float.
    pub(crate) const FLOAT: u16 = 15;
}

impl Value {
    /// An absent field, or an `if` that yields nothing.
    pub const NOTHING: Self = Self(0);
    /// Schemaless `null`.
    pub const NULL: Self = Self::pack(tag::ATOM, 0, 0);
    /// `false`.
    pub(crate) const FALSE: Self = Self::pack(tag::ATOM, 0, 1);
    /// `true`.
    pub const TRUE: Self = Self::pack(tag::ATOM, 0, 2);
    /// A list with no elements.
    pub(crate) const EMPTY_LIST: Self = Self::pack(tag::LIST, 0, 0);
    /// An object with no entries. Its cells lie beyond any heap, and so read as a length of 0.
    pub(crate) const EMPTY_OBJECT: Self = Self::pack(tag::OBJECT, 0, 1 << 30);
    /// How many rule marks fit in one cell.
    pub const MARKS_PER_CELL: u8 = 48;

    /// Whether it is a string.
    #[inline(always)]
    pub(crate) fn is_text(self) -> bool {
        (tag::INPUT_TEXT..=tag::LONG_TEXT).contains(&self.tag())
    }

    /// Whether it is a list.
    #[inline(always)]
    pub(crate) fn is_list(self) -> bool {
        matches!(self.tag(), tag::LIST | tag::LONG_LIST)
    }

    #[inline]
    pub(crate) const fn pack(tag: u16, aux: u16, index: u32) -> Self {
        Self((tag as u64) << 48 | (aux as u64) << 32 | index as u64)
    }

    #[inline]
    pub(crate) const fn tag(self) -> u16 {
        (self.0 >> 48) as u16
    }

    #[inline]
    pub(crate) const fn aux(self) -> u16 {
        (self.0 >> 32) as u16
    }

    #[inline]
    pub(crate) const fn index(self) -> usize {
        self.0 as u32 as usize
    }

    /// `true` or `false`.
    #[inline]
    pub const fn bool(truth: bool) -> Self {
        if truth { Self::TRUE } else { Self::FALSE }
    }

    /// A float. Every NaN becomes the same one.
    #[inline]
    pub fn float(x: f64) -> Self {
        Self(!if x.is_nan() { f64::NAN.abs() } else { x }.to_bits())
    }

    /// A float that is known not to be a NaN.
    #[inline]
    pub(crate) fn finite_float(x: f64) -> Self {
        debug_assert!(x.is_finite());
        Self(!x.to_bits())
    }

    /// An integer, if it fits without a heap.
    #[inline]
    pub const fn small_int(n: i64) -> Option<Self> {
        if (n << 16) >> 16 == n {
            Some(Self((tag::INT as u64) << 48 | (n as u64) << 16 >> 16))
        } else {
            None
        }
    }

    /// A count or an offset, as an integer.
    #[inline]
    pub const fn count(n: usize) -> Self {
        Self::pack(tag::INT, 0, n as u32)
    }

    /// The float, if this is one.
    #[inline]
    pub(crate) fn as_float(self) -> Option<f64> {
        (self.tag() >= tag::FLOAT).then(|| f64::from_bits(!self.0))
    }

    /// The integer, if this is one that needs no heap.
    #[inline]
    pub const fn as_small_int(self) -> Option<i64> {
        if self.tag() == tag::INT { Some((self.0 as i64) << 16 >> 16) } else { None }
    }

    /// The int that it is, if that is from zero to below `limit`. One comparison tells.
    #[inline]
    pub(crate) fn as_int_below(self, limit: u64) -> Option<u64> {
        Some(self.0.wrapping_sub(Self::count(0).0)).filter(|&n| n < limit)
    }

    /// Which variant of its union this record is.
    #[inline]
    pub const fn variant(self) -> usize {
        self.aux() as usize
    }

    /// The same record as the value of a union.
    #[inline]
    pub(crate) const fn with_variant(self, variant: usize) -> Self {
        Self::pack(tag::NODE, variant as u16, self.index() as u32)
    }

    #[inline]
    pub(crate) const fn has_mark(self, bit: u8) -> bool {
        self.0 >> (bit % 64) & 1 == 1
    }

    /// Sets or clears a mark. Anything but a word of marks is returned unchanged, so damaged
    /// bytecode cannot forge a handle this way.
    #[inline]
    pub(crate) const fn with_mark(self, bit: u8, on: bool) -> Self {
        if self.tag() != tag::EMPTY || bit >= Self::MARKS_PER_CELL {
            return self;
        }
        Self(self.0 & !(1 << bit) | (on as u64) << bit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_float_looks_like_a_tagged_value() {
        for x in [0.0, -0.0, f64::MIN, f64::MAX, f64::INFINITY, f64::NEG_INFINITY, 5e-324] {
            assert_eq!(Value::float(x).as_float().map(f64::to_bits), Some(x.to_bits()));
        }
        assert!(Value::float(-f64::NAN).as_float().is_some_and(f64::is_nan));
    }

    #[test]
    fn small_ints_span_48_bits() {
        for n in [0, -1, (1 << 47) - 1, -(1 << 47)] {
            assert_eq!(Value::small_int(n).and_then(Value::as_small_int), Some(n));
        }
        assert_eq!(Value::small_int(1 << 47), None);
    }
}
