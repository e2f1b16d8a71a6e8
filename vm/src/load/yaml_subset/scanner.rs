//! The structure of the usual kind of YAML, a node at a time.
//!
//! Each method gives `None` at whatever lies outside the subset, be it valid or not.

use std::ops::Range;

use crate::diagnostic::Span;
use crate::load::scan;

/// Safely below the 1024 characters that YAML allows a key without a `?`.
const LONGEST_KEY: usize = 1000;
/// The column of the end of the input, and the indentation around the outermost node.
const OUTSIDE: isize = -1;

/// A value, or the start of one.
#[derive(Clone, Copy)]
pub(super) enum Node {
    /// A missing value is an empty plain one.
    Scalar(Scalar),
    Map(Style),
    List(Style),
}

/// Text on one line, without its quotes.
#[derive(Clone, Copy)]
pub(super) struct Scalar {
    pub start: usize,
    end: usize,
    pub is_plain: bool,
}

impl Scalar {
    pub(super) fn range(self) -> Range<usize> {
        self.start..self.end
    }

    /// Its place, with its quotes.
    pub(super) fn span(self) -> Span {
        let quote = usize::from(!self.is_plain);
        Span::data(self.start - quote..self.end + quote)
    }
}

/// How a mapping or a sequence is written.
#[derive(Clone, Copy)]
pub(super) struct Style {
    pub start: usize,
    /// The column of its keys or dashes. If it is in brackets, that of the block that holds it.
    indent: isize,
    is_flow: bool,
    /// Whether its closing bracket is the last thing on its line.
    ends_line: bool,
    has_members: bool,
}

/// What a byte can mean in a plain scalar.
const ORDINARY: u8 = 0;
const SPECIAL: u8 = 1;
const SPECIAL_IN_FLOW: u8 = 2;

static CLASSES: [u8; 256] = {
    let mut classes = [ORDINARY; 256];
    let mut byte = 0;
    while byte < 256 {
        classes[byte] = match byte as u8 {
            // The last starts a byte-order mark.
            0..=b' ' | b':' | 0x7f | 0xef => SPECIAL,
            b',' | b'[' | b']' | b'{' | b'}' => SPECIAL_IN_FLOW,
            _ => ORDINARY,
        };
        byte += 1;
    }
    classes
};

pub(super) struct Scanner<'a> {
    input: &'a [u8],
    at: usize,
    /// In a block, the column of what comes next.
    column: isize,
}

fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\n' | b'\r')
}

impl<'a> Scanner<'a> {
    pub(super) fn new(input: &'a str) -> Self {
        Self { input: input.as_bytes(), at: 0, column: 0 }
    }

    pub(super) fn first_node(&mut self) -> Option<Node> {
        self.next_content()?;
        if self.column == 0 && self.input[self.at..].starts_with(b"---") && is_blank(self.byte(3)) {
            self.at += 3;
            self.finish_line()?;
        }
        (self.column != OUTSIDE).then(|| self.block_node(OUTSIDE))?
    }

    pub(super) fn is_at_end(&self) -> bool {
        self.column == OUTSIDE
    }

    /// The byte that is `ahead`. The end of the input reads as the end of a line.
    #[inline(always)]
    fn byte(&self, ahead: usize) -> u8 {
        self.input.get(self.at + ahead).copied().unwrap_or(b'\n')
    }

    #[inline(always)]
    fn skip_spaces(&mut self) -> u8 {
        while self.byte(0) == b' ' {
            self.at += 1;
        }
        self.byte(0)
    }

    /// Steps over the end of this line and any comment before it. Nothing else may be left on it.
    #[inline(always)]
    fn step_over_line_end(&mut self) -> Option<()> {
        if self.byte(0) != b'\n' {
            if self.skip_spaces() == b'#'
                && self.input[..self.at].last().is_none_or(|&before| is_blank(before))
            {
                while (self.byte(0) >= b' ' || self.byte(0) == b'\t')
                    && !self.input[self.at..].starts_with("\u{feff}".as_bytes())
                {
                    self.at += 1;
                }
            }
            self.at += usize::from(self.byte(0) == b'\r');
        }
        (self.byte(0) == b'\n').then(|| self.at += 1)
    }

    /// From the start of a line, goes to the next thing that is not blank or a comment.
    #[inline(always)]
    fn next_content(&mut self) -> Option<()> {
        while self.at < self.input.len() {
            let line = self.at;
            self.at += scan::leading_spaces(self.input, line);
            if !matches!(self.skip_spaces(), b'#' | b'\n' | b'\r') {
                self.column = (self.at - line) as isize;
                return Some(());
            }
            self.step_over_line_end()?;
        }
        self.column = OUTSIDE;
        Some(())
    }

    #[inline(always)]
    fn finish_line(&mut self) -> Option<()> {
        self.step_over_line_end()?;
        self.next_content()
    }

    #[inline(always)]
    fn is_at_dash(&self) -> bool {
        self.byte(0) == b'-' && is_blank(self.byte(1))
    }

    fn block(&self) -> Style {
        Style {
            start: self.at,
            indent: self.column,
            is_flow: false,
            ends_line: false,
            has_members: false,
        }
    }

    fn missing(&self) -> Node {
        let at = self.at.min(self.input.len());
        Node::Scalar(Scalar { start: at, end: at, is_plain: true })
    }

    /// The node that starts a line or follows a dash, in a block with this `indent`.
    #[inline(always)]
    fn block_node(&mut self, indent: isize) -> Option<Node> {
        let block = self.block();
        if self.is_at_dash() {
            return Some(Node::List(block));
        }
        let node = self.inline_node(indent, false)?;
        if let Node::Scalar(_) = node {
            if self.byte(0) == b':' {
                self.at = block.start;
                return Some(Node::Map(block));
            }
            self.finish_line()?;
        }
        Some(node)
    }

    /// A scalar or an opening bracket, which `is_in_flow` or else directly in a block.
    #[inline(always)]
    fn inline_node(&mut self, indent: isize, is_in_flow: bool) -> Option<Node> {
        let first = self.byte(0);
        if first != b'[' && first != b'{' {
            return self.scalar(is_in_flow).map(Node::Scalar);
        }
        let style = Style {
            start: self.at,
            indent,
            is_flow: true,
            ends_line: !is_in_flow,
            has_members: false,
        };
        self.at += 1;
        Some(if first == b'[' { Node::List(style) } else { Node::Map(style) })
    }

    #[inline(always)]
    fn scalar(&mut self, is_in_flow: bool) -> Option<Scalar> {
        match self.byte(0) {
            b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => {}
            quote @ (b'"' | b'\'') => return self.quoted(quote),
            b'-' | b'.'
                if self.byte(1).is_ascii_alphanumeric()
                    || self.input[self.at..].starts_with(b"-.") => {}
            b'_' | b'+' | b'~' | b'/' | b'(' | b'$' | b'=' | 0x80..0xef => {}
            _ => return None,
        }
        let start = self.at;
        let special = SPECIAL | if is_in_flow { SPECIAL_IN_FLOW } else { 0 };
        loop {
            while CLASSES[usize::from(self.byte(0))] & special == 0 {
                self.at += 1;
            }
            let end = self.at;
            let is_last = match self.byte(0) {
                b'\n' | b'\r' | b',' | b']' | b'}' => true,
                b':' if is_blank(self.byte(1)) => true,
                b':' if !is_in_flow => {
                    self.at += 1;
                    false
                }
                b' ' => match self.skip_spaces() {
                    b'#' | b'\n' | b'\r' => true,
                    b',' | b']' | b'}' => is_in_flow,
                    b':' => is_blank(self.byte(1)),
                    // The full parser refuses some dashes after a space in brackets.
                    b'-' if is_in_flow => return None,
                    _ => false,
                },
                _ => return None,
            };
            if is_last {
                return Some(Scalar { start, end, is_plain: true });
            }
        }
    }

    fn quoted(&mut self, quote: u8) -> Option<Scalar> {
        let start = self.at + 1;
        let is_end = |&byte: &u8| {
            byte == quote
                || byte < b' '
                || matches!(byte, 0x7f | 0xef)
                || (byte == b'\\' && quote == b'"')
        };
        let end = start + self.input[start..].iter().position(is_end)?;
        self.at = end + 1;
        (self.input[end] == quote).then_some(Scalar { start, end, is_plain: false })
    }

    /// In brackets, goes to the next thing that is not blank or a comment, and gives its first
    /// byte.
    #[inline(always)]
    fn next_in_flow(&mut self, style: &Style) -> Option<u8> {
        if matches!(self.skip_spaces(), b'#' | b'\n' | b'\r') {
            self.finish_line()?;
            if self.column <= style.indent {
                return None;
            }
        }
        Some(self.byte(0))
    }

    /// In brackets, steps to the next member, or else over the `closer`. Says which.
    #[inline(always)]
    fn has_member(&mut self, style: &mut Style, closer: u8) -> Option<bool> {
        let mut next = self.next_in_flow(style)?;
        if std::mem::replace(&mut style.has_members, true) && next != closer {
            (next == b',').then(|| self.at += 1)?;
            next = self.next_in_flow(style)?;
        }
        if next == closer {
            self.at += 1;
            if style.ends_line {
                self.finish_line()?;
            }
        }
        Some(next != closer)
    }

    /// Reads a mapping's next key and its colon, if it has another.
    #[inline(always)]
    pub(super) fn next_key(&mut self, style: &mut Style) -> Option<Option<Scalar>> {
        let has_key = match style.is_flow {
            true => self.has_member(style, b'}')?,
            false if self.column > style.indent => return None,
            false => self.column == style.indent,
        };
        if !has_key {
            return Some(None);
        }
        let key = self.scalar(style.is_flow)?;
        let has_colon =
            self.byte(0) == b':' && (is_blank(self.byte(1)) || (style.is_flow && !key.is_plain));
        self.at += 1;
        (has_colon && self.at - key.start <= LONGEST_KEY).then_some(Some(key))
    }

    /// The value after a key of a mapping in this `style`.
    #[inline(always)]
    pub(super) fn value(&mut self, style: &Style) -> Option<Node> {
        if style.is_flow {
            self.next_in_flow(style)?;
            return self.inline_node(style.indent, true);
        }
        if !matches!(self.skip_spaces(), b'#' | b'\n' | b'\r') {
            let node = self.inline_node(style.indent, false)?;
            if let Node::Scalar(_) = node {
                self.finish_line()?;
            }
            return Some(node);
        }
        self.finish_line()?;
        // A sequence need not be indented below its key.
        if self.column > style.indent || (self.column == style.indent && self.is_at_dash()) {
            return self.block_node(style.indent);
        }
        Some(self.missing())
    }

    /// A sequence's next item, if it has another.
    #[inline(always)]
    pub(super) fn next_item(&mut self, style: &mut Style) -> Option<Option<Node>> {
        if style.is_flow {
            return match self.has_member(style, b']')? {
                true => self.inline_node(style.indent, true).map(Some),
                false => Some(None),
            };
        }
        if self.column != style.indent || !self.is_at_dash() {
            return (self.column <= style.indent).then_some(None);
        }
        let dash = self.at;
        self.at += 1;
        if matches!(self.skip_spaces(), b'#' | b'\n' | b'\r') {
            self.finish_line()?;
        } else {
            self.column += (self.at - dash) as isize;
        }
        if self.column > style.indent {
            self.block_node(style.indent).map(Some)
        } else {
            Some(Some(self.missing()))
        }
    }
}
