//! Looking at several bytes of input at once.

const ONES: u64 = u64::from_ne_bytes([1; 8]);
const HIGH_BITS: u64 = ONES * 0x80;

/// The sixteen bytes from `at`, with zeros past the end.
#[inline(always)]
pub(super) fn word_at(input: &[u8], at: usize) -> u128 {
    let rest = input.get(at..).unwrap_or_default();
    match rest.first_chunk() {
        Some(bytes) => u128::from_le_bytes(*bytes),
        None => rest.iter().rev().fold(0, |word, &byte| word << 8 | u128::from(byte)),
    }
}

/// The high bit of the first byte of `word` that is below `limit`; later bits mean nothing.
#[inline(always)]
fn first_below(word: u64, limit: u8) -> u64 {
    word.wrapping_sub(ONES * u64::from(limit)) & !word & HIGH_BITS
}

/// Where the first `"`, `\` or control character from `at` on lies, or the end of the input.
#[inline(always)]
pub(super) fn plain_text_end(input: &[u8], mut at: usize) -> usize {
    while let Some(bytes) = input.get(at..).and_then(|rest| rest.first_chunk()) {
        let word = u64::from_le_bytes(*bytes);
        let equal = |byte: u8| first_below(word ^ (ONES * u64::from(byte)), 1);
        let stops = equal(b'"') | equal(b'\\') | first_below(word, b' ');
        if stops != 0 {
            return at + stops.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    while input.get(at).is_some_and(|&byte| byte >= b' ' && byte != b'"' && byte != b'\\') {
        at += 1;
    }
    at
}

/// Where the first byte from `at` on that is not a space, tab or line end lies, and that byte.
/// The end of the input reads as 0.
#[inline(always)]
pub(super) fn skip_blanks(input: &[u8], mut at: usize) -> (usize, u8) {
    loop {
        match input.get(at) {
            Some(&byte) if byte > b' ' => return (at, byte),
            Some(b' ' | b'\n' | b'\t' | b'\r') => at += 1,
            other => return (at, other.copied().unwrap_or(0)),
        }
    }
}
