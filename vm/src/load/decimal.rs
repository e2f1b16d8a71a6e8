//! Reading the digits of a full-precision number with vector instructions.
//!
//! The count of digits varies from one float to the next, so nothing here branches on it. The point
//! is taken out, and zeros are put after the digits to make nineteen.

use wide::bytemuck::cast;
use wide::{i16x8, i32x8, u8x16, u16x8};

use super::quick::Ahead;
use crate::number::Decimal;

/// The most digits that always fit in a word.
const DIGITS: usize = 19;
/// With an exponent after it, such a number still ends within 32 bytes.
const LONGEST_MANTISSA: usize = 26;

/// `N` bytes of which the first `count` are all ones, and the others zero.
#[inline(always)]
fn mask<const N: usize>(count: usize) -> [u8; N] {
    static RAMP: [[u8; 32]; 2] = [[0xff; 32], [0; 32]];
    RAMP.as_flattened()[32 - count % 32..].first_chunk().copied().unwrap_or([0; N])
}

#[inline(always)]
fn vector(bytes: &Ahead, at: usize) -> u8x16 {
    bytes[at..].first_chunk::<16>().copied().unwrap_or_default().into()
}

/// A bit for each of the first 32 bytes that is not a digit, and one for what follows them.
#[inline(always)]
fn non_digits(bytes: &Ahead) -> u64 {
    let digits_from = |at: usize| {
        let values = vector(bytes, at) - u8x16::splat(b'0');
        values.min(u8x16::splat(9)).simd_eq(values).to_bitmask()
    };
    !u64::from(digits_from(0) | digits_from(16) << 16)
}

/// The number with these digits, one to a byte.
#[inline(always)]
fn sixteen_digits(digits: u8x16) -> u64 {
    // Neighbours are added, twice as wide each time.
    let twos: i16x8 = cast((cast::<_, u16x8>(digits) * u16x8::splat(10 << 8 | 1)) >> 8);
    let fours = twos.dot([100, 1, 100, 1, 100, 1, 100, 1].into());
    let fours = i16x8::from_i32x8_saturate(cast::<_, i32x8>([fours, fours]));
    let [upper, lower, ..] = fours.dot([10_000, 1, 10_000, 1, 0, 0, 0, 0].into()).to_array();
    u64::from(upper as u32) * 100_000_000 + u64::from(lower as u32)
}

/// The `count` digits at `start`, with a point after the first `whole` of them, as nineteen digits.
#[inline(always)]
fn padded_digits(bytes: &Ahead, start: usize, whole: usize, count: usize) -> u64 {
    let start = start % 16;
    let kept = mask::<20>(count);
    let first = u8x16::from(mask(whole)).bitselect(vector(bytes, start), vector(bytes, start + 1));
    let first =
        first & u8x16::splat(0x0f) & u8x16::from(*kept.first_chunk::<16>().unwrap_or(&[0; _]));
    let word = |bytes: &[u8]| u32::from_le_bytes(bytes.first_chunk().copied().unwrap_or_default());
    let last = word(&bytes[start + 17..]) & word(&kept[16..]) & 0x000f_0f0f;
    let last = (last.wrapping_mul(10 << 8 | 1) >> 8 & 0xff) * 10 + (last >> 16);
    sixteen_digits(first) * 1000 + u64::from(last)
}

/// The number that `bytes` start with and its length, if JSON allows its spelling and its digits
/// fit in a word.
#[inline(always)]
pub(super) fn decimal(bytes: &Ahead) -> Option<(Decimal, usize)> {
    let others = non_digits(bytes);
    let run_from = |at: usize| (others >> (at % 64)).trailing_zeros() as usize;
    let negative = bytes[0] == b'-';
    let sign = usize::from(negative);
    let whole = run_from(sign);
    let most = std::hint::select_unpredictable(bytes[sign] == b'0', 1, 16);
    if whole.wrapping_sub(1) >= most || cfg!(target_endian = "big") {
        return None;
    }
    let point = sign + whole;
    let (decimals, end) = match (bytes[point % 32], run_from(point + 1)) {
        (b'.', 0) => return None,
        (b'.', decimals) => (decimals, point + 1 + decimals),
        _ => (0, point),
    };
    let (digits, exponent) = if whole + decimals <= DIGITS {
        (padded_digits(bytes, sign, whole, whole + decimals), whole as i32 - DIGITS as i32)
    } else {
        // Only zeros may be left out, as in `0.00012345678901234567`.
        let skipped = bytes.get(sign..end - DIGITS).filter(|_| end <= LONGEST_MANTISSA)?;
        if skipped.len() < 2 || skipped.iter().any(|byte| !b"0.".contains(byte)) {
            return None;
        }
        (padded_digits(bytes, end - DIGITS - 1, 0, DIGITS), -(decimals as i32))
    };
    if bytes[end % 32] | 0x20 != b'e' {
        return Some((Decimal { negative, digits, exponent }, end));
    }
    let (power, end) = power(bytes, end % 32 + 1)?;
    Some((Decimal { negative, digits, exponent: exponent + power }, end))
}

/// The exponent of one to three digits at `at`, and its end.
#[inline(always)]
fn power(bytes: &Ahead, at: usize) -> Option<(i32, usize)> {
    let start = at + usize::from(matches!(bytes[at], b'+' | b'-'));
    let digit = |offset: usize| char::from(bytes[start + offset]).to_digit(10);
    let (magnitude, count) = match (digit(0)?, digit(1), digit(2), digit(3)) {
        (a, None, ..) => (a, 1),
        (a, Some(b), None, _) => (10 * a + b, 2),
        (a, Some(b), Some(c), None) => (100 * a + 10 * b + c, 3),
        _ => return None,
    };
    let power = if bytes[at] == b'-' { -(magnitude as i32) } else { magnitude as i32 };
    Some((power, start + count))
}
