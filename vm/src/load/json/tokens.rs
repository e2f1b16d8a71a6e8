//! The words of a JSON file: punctuation, numbers and strings.

use super::Reader;
use crate::diagnostic::{Diagnostic, Span};
use crate::load::{Abort, Loaded, scan};

impl Reader<'_, '_, '_> {
    /// Steps over blanks and gives the next byte. The end of the input reads as 0.
    #[inline(always)]
    pub(super) fn peek(&mut self) -> u8 {
        let (at, byte) = scan::skip_blanks(self.input, self.at);
        self.at = at;
        byte
    }

    #[cold]
    pub(super) fn unexpected(&mut self, expected: &str) -> Abort {
        let error =
            |message: &str| Diagnostic::error(message).at(Span::data(self.at..self.at + 1), "here");
        let after_comma = self.input[..self.at].trim_ascii_end().ends_with(b",");
        let error = match self.input[self.at..] {
            [b'/', b'/' | b'*', ..] => error("JSON has no comments")
                .help("pass `--format jsonc`, or name the file `.jsonc`"),
            [b'#', ..] => {
                error("JSON has no comments").help("remove it, or use YAML, TOML or `.blok`")
            }
            _ if self.has_leading_zero() => error("a JSON number cannot start with a zero"),
            [b'}' | b']', ..] if after_comma => {
                error("JSON allows no comma before a closing bracket")
                    .help("remove the last comma, or pass `--format jsonc`")
            }
            _ => return self.builder.unexpected(self.at, expected),
        };
        self.builder.abort(error)
    }

    /// Steps over `word`, if it comes next.
    #[inline(always)]
    pub(super) fn word<const N: usize>(&mut self, word: &[u8; N]) -> bool {
        let found = self.input[self.at..].first_chunk() == Some(word);
        self.at += if found { N } else { 0 };
        found
    }

    #[inline(always)]
    pub(super) fn null(&mut self, first: u8) -> bool {
        first == b'n' && self.word(b"null")
    }

    fn has_leading_zero(&self) -> bool {
        matches!(self.input[self.at..], [b'0', b'0'..=b'9', ..] | [b'-', b'0', b'0'..=b'9', ..])
    }

    /// Steps over a `:`, and gives the first byte of the value.
    #[inline(always)]
    pub(super) fn colon(&mut self) -> Loaded<u8> {
        if self.peek() != b':' {
            return Err(self.unexpected("`:`"));
        }
        self.at += 1;
        Ok(self.peek())
    }

    /// Steps over an opening bracket. Says whether a member follows, rather than `closer`.
    #[inline(always)]
    pub(super) fn first_member(&mut self, closer: u8) -> bool {
        self.at += 1;
        let is_empty = self.peek() == closer;
        self.at += usize::from(is_empty);
        !is_empty
    }

    /// Steps over a comma or `closer`. Says whether a member follows.
    #[inline(always)]
    pub(super) fn next_member(&mut self, closer: u8) -> Loaded<bool> {
        let next = self.peek();
        if next == b',' {
            self.at += 1;
            self.peek();
            return Ok(true);
        }
        if next != closer {
            return Err(self.unexpected(if closer == b'}' { "`,` or `}`" } else { "`,` or `]`" }));
        }
        self.at += 1;
        Ok(false)
    }

    #[inline(always)]
    pub(super) fn key(&mut self) -> Loaded {
        if self.input.get(self.at) == Some(&b'"') {
            self.string()
        } else {
            Err(self.unexpected("a key in double quotes"))
        }
    }

    /// Reads the string that starts at the current `"`.
    #[inline(always)]
    pub(super) fn string(&mut self) -> Loaded {
        let start = self.at + 1;
        let end = scan::plain_text_end(self.input, start);
        if self.input.get(end) != Some(&b'"') {
            self.decode_string()?;
            return Ok(self.builder.heap.text(&self.builder.work.text)?);
        }
        self.at = end + 1;
        Ok(self.builder.heap.input_text(start..end)?)
    }

    /// Reads a string and lends its text to `read`.
    #[inline(never)]
    pub(super) fn with_string<T>(&mut self, read: impl FnOnce(&mut Self, &str) -> T) -> Loaded<T> {
        if self.input.get(self.at) != Some(&b'"') {
            return Err(self.unexpected("a key in double quotes"));
        }
        let start = self.at + 1;
        let end = scan::plain_text_end(self.input, start);
        if self.input.get(end) == Some(&b'"') {
            self.at = end + 1;
            let input = self.builder.heap.input;
            return Ok(read(self, &input[start..end]));
        }
        self.decode_string()?;
        let text = std::mem::take(&mut self.builder.work.text);
        let result = read(self, &String::from_utf8_lossy(&text));
        self.builder.work.text = text;
        Ok(result)
    }

    /// Reads a string with escapes into the loader's text buffer.
    #[inline(never)]
    fn decode_string(&mut self) -> Loaded<()> {
        let opening = Span::data(self.at..self.at + 1);
        self.at += 1;
        self.builder.work.text.clear();
        loop {
            let end = self.builder.decode_plain_text(self.at)?;
            self.at = end + 1;
            let here = Span::data(end..end + 1);
            let error = match self.input.get(end) {
                Some(b'"') => return Ok(()),
                Some(b'\\') => match self.escape() {
                    Some(c) => {
                        self.builder
                            .work
                            .text
                            .extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes());
                        continue;
                    }
                    None => Diagnostic::error("this is not a valid JSON escape")
                        .at(here, "here")
                        .help("write `\\\\` for a backslash"),
                },
                None | Some(b'\n' | b'\r') => {
                    Diagnostic::error("the closing `\"` is missing on this line")
                        .at(opening, "opened here")
                }
                Some(_) => Diagnostic::error("a JSON string cannot hold a control character")
                    .at(here, "here")
                    .help("write a tab as `\\t`"),
            };
            return Err(self.builder.abort(error));
        }
    }

    /// Reads what follows a backslash.
    fn escape(&mut self) -> Option<char> {
        let letter = *self.input.get(self.at)?;
        self.at += 1;
        Some(match letter {
            b'"' | b'\\' | b'/' => char::from(letter),
            b'n' => '\n',
            b't' => '\t',
            b'r' => '\r',
            b'b' => '\x08',
            b'f' => '\x0c',
            b'u' => {
                let first = self.code_unit()?;
                let second = if (0xd800..0xdc00).contains(&first) && self.word(b"\\u") {
                    self.code_unit()
                } else {
                    None
                };
                char::decode_utf16([first].into_iter().chain(second)).next()?.ok()?
            }
            _ => return None,
        })
    }

    fn code_unit(&mut self) -> Option<u16> {
        let digits = self.input.get(self.at..self.at + 4)?;
        self.at += 4;
        digits
            .iter()
            .try_fold(0, |unit, &digit| Some(unit << 4 | char::from(digit).to_digit(16)? as u16))
    }
}
