//! Looking at several bytes of input at once.

use wide::u8x16;

const ONES: u64 = u64::from_ne_bytes([1; 8]);
const HIGH_BITS: u64 = ONES * 0x80;

/// The bytes ahead. Offsets into it are small enough to need no bounds check.
pub(super) type Window = [u8; 72];

/// The input from `at`. Near its end, that is a copy in `spare` with zeros after it.
#[inline(always)]
pub(super) fn window<'w>(input: &'w [u8], at: usize, spare: &'w mut Window) -> &'w Window {
    let rest = input.get(at..).unwrap_or_default();
    rest.first_chunk().unwrap_or_else(|| pad(rest, spare))
}

#[cold]
fn pad<'w>(rest: &[u8], spare: &'w mut Window) -> &'w Window {
    *spare = [0; _];
    spare[..rest.len()].copy_from_slice(rest);
    spare
}

/// The eight bytes from `at`.
#[inline(always)]
pub(super) fn word(bytes: &[u8], at: usize) -> Option<u64> {
    Some(u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?))
}

/// Some text, in the form that input is compared with a word at a time.
#[derive(Debug)]
pub(super) struct Pattern {
    words: [u64; 4],
    masks: [u64; 4],
    length: u8,
}

impl Pattern {
    /// Text of more than 31 bytes makes a pattern that never matches.
    pub(super) fn new(text: &str) -> Self {
        let words = |bytes: &[u8]| {
            std::array::from_fn(|index| {
                bytes
                    .iter()
                    .skip(8 * index)
                    .take(8)
                    .rev()
                    .fold(0, |word, &byte| word << 8 | u64::from(byte))
            })
        };
        match text.len() {
            length @ ..32 => Self {
                words: words(text.as_bytes()),
                masks: words(&[0xff; 32][..length]),
                length: length as u8,
            },
            _ => Self { words: [1; 4], masks: [0; 4], length: 0 },
        }
    }

    /// The length of the text, if `bytes` start with it.
    #[inline(always)]
    pub(crate) fn length_in(&self, bytes: &[u8]) -> Option<usize> {
        let differs =
            |index: usize| Some(word(bytes, 8 * index)? & self.masks[index] ^ self.words[index]);
        let matches =
            differs(0)? == 0 && (self.length <= 8 || differs(1)? | differs(2)? | differs(3)? == 0);
        matches.then_some(usize::from(self.length % 32))
    }
}

/// The high bit of the first byte of `word` that is below `limit`; later bits mean nothing.
#[inline(always)]
fn first_below(word: u64, limit: u8) -> u64 {
    word.wrapping_sub(ONES * u64::from(limit)) & !word & HIGH_BITS
}

/// The high bit of the first `"`, `\` or control character in `word`.
#[inline(always)]
fn text_stops(word: u64) -> u64 {
    // Flipping one bit puts `"` just above the control characters.
    first_below(word ^ (ONES * 2), b' ' + 1) | first_below(word ^ (ONES * u64::from(b'\\')), 1)
}

/// Where the first `"`, `\` or control character from `at` on lies, or the end of the input.
#[inline(always)]
pub(super) fn plain_text_end(input: &[u8], mut at: usize) -> usize {
    while let Some(stops) = word(input, at).map(text_stops) {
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
    while let Some(&byte) = input.get(at) {
        if byte == b' ' {
            at += 1;
        } else if byte > b' ' || !matches!(byte, b'\n' | b'\t' | b'\r') {
            return (at, byte);
        } else {
            // Indentation is skipped in one step, which makes indented JSON a fifth faster.
            at += 1 + leading_spaces(input, at + 1);
        }
    }
    (at, 0)
}

/// How many spaces stand at `at`, up to sixteen. Near the end of the input, none are counted.
#[inline(always)]
pub(super) fn leading_spaces(input: &[u8], at: usize) -> usize {
    let Some(&bytes) = input.get(at..).and_then(<[u8]>::first_chunk::<16>) else { return 0 };
    u8x16::from(bytes).simd_eq(u8x16::splat(b' ')).to_bitmask().trailing_ones() as usize
}

/// A bit for each of `bytes` that is not a digit, the first in the lowest.
#[inline(always)]
pub(super) fn non_digits(bytes: &[u8; 32]) -> u32 {
    let digits_in = |half: [u8; 16]| {
        let values = u8x16::from(half) - u8x16::splat(b'0');
        values.min(u8x16::splat(9)).simd_eq(values).to_bitmask()
    };
    let (halves, _) = bytes.as_chunks();
    !(digits_in(halves[0]) | digits_in(halves[1]) << 16)
}
