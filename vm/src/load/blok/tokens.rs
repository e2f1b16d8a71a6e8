//! The words of a `.blok` file: blanks, comments, names, numbers, units and strings.

use super::Reader;
use crate::diagnostic::{Diagnostic, Span, excerpt};
use crate::load::violations::fortran_exponent;
use crate::load::{Abort, Loaded, scan};
use crate::names;
use crate::names::is_blank;
use crate::number::{self, Scanned};

/// The bool that `name` spells, in any letter case.
pub(super) fn truth(name: &str) -> Option<bool> {
    [("true", true), ("false", false)]
        .into_iter()
        .find(|(word, _)| name.eq_ignore_ascii_case(word))
        .map(|(_, truth)| truth)
}

impl<'a> Reader<'_, '_, 'a> {
    /// Steps over blanks and comments, and gives the next byte. The end of the input reads as 0.
    #[inline(always)]
    pub(super) fn peek(&mut self) -> u8 {
        let (at, byte) = scan::skip_blanks(self.input, self.at);
        self.at = at;
        if byte == b'-' || (byte as i8) < b' ' as i8 { self.peek_past_comments() } else { byte }
    }

    #[inline(never)]
    fn peek_past_comments(&mut self) -> u8 {
        loop {
            let rest = self.text[self.at..].trim_start_matches(is_blank).as_bytes();
            self.at = self.input.len() - rest.len();
            if !rest.starts_with(b"--") {
                return rest.first().copied().unwrap_or(0);
            }
            self.at += memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
        }
    }

    #[cold]
    pub(super) fn unexpected(&mut self, expected: &str) -> Abort {
        let error = |message: &str, help: &str| {
            Diagnostic::error(message).at(Span::data(self.at..self.at + 1), "here").help(help)
        };
        let quoted = self.text[self.at..].strip_prefix('"').unwrap_or_default();
        let quoted_name = Some(names::leading_name(quoted))
            .filter(|name| quoted[name.len()..].starts_with("\":"));
        let tag =
            self.text[..self.at].rsplit(|c| !names::continues_name(c)).next().unwrap_or_default();
        let error = match self.input[self.at..] {
            [b'#', ..] | [b'/', b'/' | b'*', ..] => {
                error("this is not how a comment starts", "a comment starts with `--`")
            }
            [b'{', ..] if self.input[..self.at].trim_ascii().is_empty() => error(
                "a `.blok` file has no braces around its fields",
                "if this is JSON, pass `--format json`",
            ),
            [b';', ..] => error(
                "`;` does not separate fields in a data file",
                "use a comma, a space or a new line",
            ),
            [b'(', ..] => error(
                "there is no quantity for this unit",
                "a unit follows only a number whose field declares one, \
                 and a payload follows its tag with no parentheses",
            ),
            [b'"', ..] if quoted_name.is_some() => error(
                "a field's name has no quotes",
                &format!(
                    "write `{}:`; if this is JSON, pass `--format json`",
                    quoted_name.unwrap_or_default()
                ),
            ),
            [b':', ..] if tag.starts_with(char::is_uppercase) => error(
                "no `:` follows a variant's tag",
                &format!(
                    "write `{tag}{}`",
                    excerpt(self.text[self.at + 1..].lines().next().unwrap_or_default())
                ),
            ),
            _ => return self.builder.unexpected(self.at, expected),
        };
        self.builder.abort(error)
    }

    #[cold]
    pub(super) fn unclosed(&mut self, opening: usize, closer: &str) -> Abort {
        let mut error = Diagnostic::error(format!("the closing `{closer}` is missing"))
            .at(Span::data(opening..opening + 1), "opened here");
        // What follows was read as part of the block, so its errors are no news.
        if closer == "}"
            && let Some(first) = self.builder.errors.take_from(opening)
        {
            error = error.at(first, "it may belong before this");
        }
        self.builder.abort(error)
    }

    pub(super) fn peek_name(&self) -> &'a str {
        names::leading_name(&self.text[self.at..])
    }

    pub(super) fn name_and_colon(&mut self) -> Loaded<(&'a str, Span)> {
        let name = self.peek_name();
        if name.is_empty() {
            return Err(self.unexpected("a field's name"));
        }
        let span = Span::data(self.at..self.at + name.len());
        self.at += name.len();
        if self.peek() != b':' {
            let error = Diagnostic::error(format!("expected `:` after `{}`", excerpt(name)))
                .at(span, "read as a field's name");
            return Err(self.builder.abort(error.help(
                "a field is `name: value`; a unit goes in parentheses, \
                     and a string in double quotes",
            )));
        }
        self.at += 1;
        Ok((name, span))
    }

    /// Whether `name:` comes next.
    pub(super) fn at_field_name(&mut self) -> bool {
        let start = self.at;
        let name = self.peek_name();
        self.at += name.len();
        let found = !name.is_empty() && self.peek() == b':';
        self.at = start;
        found
    }

    /// Whether a value comes next, rather than the next field or the end of a list or block.
    #[inline]
    pub(super) fn at_payload(&mut self) -> bool {
        match self.peek() {
            b'"' | b'{' | b'0'..=b'9' => true,
            0 | b',' | b']' | b'}' => false,
            _ => !self.at_field_name(),
        }
    }

    /// Reads a number, if one comes next.
    pub(super) fn number(&mut self) -> Loaded<Option<Scanned<'a>>> {
        let Some(number) = number::scan(&self.input[self.at..]) else { return Ok(None) };
        let start = self.at;
        self.at += number.text.len();
        let is_part = |c: char| names::continues_name(c) || c == '.';
        let rest = &self.text[self.at..];
        if rest.starts_with(is_part) {
            let end = self.at + rest.find(|c| !is_part(c)).unwrap_or(rest.len());
            if let Some(error) = fortran_exponent(&self.text[start..], Span::data(start..end)) {
                return Err(self.builder.abort(error));
            }
            let error =
                Diagnostic::error(format!("`{}` is not a number", excerpt(&self.text[start..end])))
                    .at(Span::data(start..end), "here");
            return Err(self.builder.abort(error.help(
                "a unit goes in parentheses, as in `5 (m)`, and a string in double quotes",
            )));
        }
        Ok(Some(number))
    }

    /// The error of a unit that follows the `number` without parentheses.
    #[cold]
    pub(super) fn bare_unit(&self, number: Span) -> Option<Diagnostic> {
        let rest = self.text[number.end as usize..].trim_start_matches(' ');
        let (unit, after) = rest.split_at(
            rest.find(|c: char| c.is_whitespace() || ",]}".contains(c)).unwrap_or(rest.len()),
        );
        let start = self.text.len() - rest.len();
        (!after.trim_start().starts_with(':')
            && self.builder.plan.schema.defined_units.parse(unit).is_ok()
            && !unit.starts_with('1'))
        .then(|| {
            Diagnostic::error("a unit goes in parentheses")
                .at(Span::data(start..start + unit.len()), "here")
                .help(format!("write `{} ({unit})`", excerpt(&self.text[number.range()])))
        })
    }

    /// Reads `(unit)`, if that comes next, and gives the text inside.
    pub(super) fn unit(&mut self) -> Loaded<Option<(&'a str, Span)>> {
        if self.peek() != b'(' {
            return Ok(None);
        }
        let start = self.at + 1;
        let mut depth = 1;
        for (offset, &byte) in
            self.input[start..].iter().enumerate().take_while(|&(_, &byte)| byte != b'\n')
        {
            depth += i32::from(byte == b'(') - i32::from(byte == b')');
            if depth == 0 {
                self.at = start + offset + 1;
                return Ok(Some((
                    &self.text[start..start + offset],
                    Span::data(start..start + offset),
                )));
            }
        }
        Err(self.unclosed(start - 1, ")"))
    }

    /// Reads the string that starts at the current `"`.
    #[inline(always)]
    pub(super) fn string(&mut self) -> Loaded {
        let start = self.at + 1;
        let end = scan::plain_text_end(self.input, start);
        if self.input.get(end) != Some(&b'"') {
            return self.escaped_string();
        }
        self.at = end + 1;
        Ok(self.builder.heap.input_text(start..end)?)
    }

    #[inline(never)]
    fn escaped_string(&mut self) -> Loaded {
        let opening = self.at;
        self.at += 1;
        self.builder.work.text.clear();
        loop {
            let end = self.builder.decode_plain_text(self.at)?;
            self.at = end + 1;
            let c = match self.input[end..] {
                [] => return Err(self.unclosed(opening, "\"")),
                [b'"', ..] => return Ok(self.builder.heap.text(&self.builder.work.text)?),
                [b'\r', b'\n', ..] => continue,
                [b'\\', ..] => self.escape(),
                [control, ..] => char::from(control),
            };
            self.builder.work.text.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes());
        }
    }

    /// Reads what follows a backslash.
    fn escape(&mut self) -> char {
        let backslash = self.at - 1;
        let letter = self.text[self.at..].chars().next();
        self.at += letter.filter(|letter| !letter.is_ascii_digit()).map_or(0, char::len_utf8);
        let meaning = match letter {
            Some(c @ ('"' | '\\' | '\'')) => Some(c),
            Some('n') => Some('\n'),
            Some('t') => Some('\t'),
            Some('r') => Some('\r'),
            Some('a') => Some('\x07'),
            Some('b') => Some('\x08'),
            Some('f') => Some('\x0c'),
            Some('v') => Some('\x0b'),
            Some('x') => self.character_code(16),
            Some('o') => self.character_code(8),
            Some('0'..='9') => self.character_code(10),
            _ => None,
        };
        meaning.unwrap_or_else(|| {
            let written = &self.text[backslash..self.at];
            let span = Span::data(backslash..self.at);
            self.builder.refuse(|| {
                Diagnostic::error(format!("`{}` is not an escape", excerpt(written)))
                    .at(span, "here")
                    .help("write `\\\\` for a backslash")
            });
            char::REPLACEMENT_CHARACTER
        })
    }

    fn character_code(&mut self, radix: u32) -> Option<char> {
        let rest = &self.text[self.at..];
        let digits = &rest[..rest.find(|c: char| !c.is_digit(radix)).unwrap_or(rest.len())];
        self.at += digits.len();
        char::from_u32(u32::from_str_radix(digits, radix).ok()?)
    }
}
