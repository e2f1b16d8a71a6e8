//! Looking at several bytes of input at once.

use wide::u8x16;

/// The bytes ahead. Offsets into it are small enough to need no bounds check.
pub(super) type Window = [u8; 72];

/// The input from `at`. Near its end, that is a copy in `spare` with zeros after it.
#[inline(always)]
pub(super) fn window<'w>(input: &'w [u8], at: usize, spare: &'w mut Option<Window>) -> &'w Window {
    chunk(input, at).unwrap_or_else(|| pad(input, at, spare))
}

#[cold]
fn pad<'w>(input: &[u8], at: usize, spare: &'w mut Option<Window>) -> &'w Window {
    let rest = input.get(at..).unwrap_or_default();
    let window = spare.insert([0; _]);
    window[..rest.len()].copy_from_slice(rest);
    window
}

/// The `N` bytes of the input from `at`.
#[inline(always)]
pub(super) fn chunk<const N: usize>(input: &[u8], at: usize) -> Option<&[u8; N]> {
    // Every position fits in 32 bits, and saying so spares a test for overflow.
    let at = at as u32 as usize;
    input.get(at..at + N)?.try_into().ok()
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

/// A bit for each `"`, `\` or control character among `bytes`, the first in the lowest.
#[inline(always)]
fn text_stops(bytes: &[u8; 16]) -> u32 {
    let bytes = u8x16::from(*bytes);
    // Flipping one bit puts `"` just above the control characters.
    let flipped = bytes ^ u8x16::splat(2);
    let is_low = flipped.min(u8x16::splat(b' ')).simd_eq(flipped);
    (is_low | bytes.simd_eq(u8x16::splat(b'\\'))).to_bitmask()
}

/// Where the first `"`, `\` or control character from `at` on lies, or the end of the input.
#[inline(always)]
pub(super) fn plain_text_end(input: &[u8], mut at: usize) -> usize {
    while let Some(stops) = chunk(input, at).map(text_stops) {
        if stops != 0 {
            return at + stops.trailing_zeros() as usize;
        }
        at += 16;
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
        at += match byte {
            b'!'.. => return (at, byte),
            // Indentation is skipped in one step, with no branch on its depth.
            b'\n' => 1 + leading_spaces(input, at + 1),
            b' ' | b'\t' | b'\r' => 1,
            _ => return (at, byte),
        };
    }
    (at, 0)
}

/// [`skip_blanks`] at the start of a line.
#[inline(always)]
pub(super) fn skip_indentation(input: &[u8], at: usize) -> usize {
    skip_blanks(input, at + leading_spaces(input, at)).0
}

/// How many spaces stand at `at`, up to sixteen. Near the end of the input, none are counted.
#[inline(always)]
pub(super) fn leading_spaces(input: &[u8], at: usize) -> usize {
    let Some(&bytes) = chunk::<16>(input, at) else { return 0 };
    u8x16::from(bytes).simd_eq(u8x16::splat(b' ')).to_bitmask().trailing_ones() as usize
}
