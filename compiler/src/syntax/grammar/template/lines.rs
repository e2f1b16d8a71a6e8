//! Dropping the lines of a template that hold nothing to print.
//!
//! A line is dropped if it holds blanks and one tag that prints nothing. It may hold more such tags
//! if one of them declares something. A `def` section is its opening and its closing tag to the
//! text inside it, and one tag to the text around it.

use std::ops::Range;

use super::pieces::{Piece, Tag};
use crate::syntax::Kind;

const BLANKS: [char; 2] = [' ', '\t'];

/// What a tag means to the line that it stands on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    /// It keeps the line.
    Content,
    /// The line is dropped if it is alone there.
    Raw,
    /// The same, and it may also stand beside a declaration.
    Control,
    Declaration,
    /// It opens a `def` section, which the tag with this number ends.
    Def {
        end: usize,
    },
}

struct Lines<'l> {
    text: &'l str,
    /// What lies before each tag, and after the last.
    gaps: Vec<Range<usize>>,
    parts: Vec<Part>,
}

/// Takes the white space of dropped lines out of `pieces`, which are text and tags in turn.
pub(super) fn drop_control_lines(text: &str, pieces: &mut [Piece]) {
    let gaps = pieces.iter().filter_map(|piece| match piece {
        Piece::Text(range) => Some(range.clone()),
        _ => None,
    });
    let lines = Lines { text, gaps: gaps.collect(), parts: parts(pieces) };
    let mut kept = lines.gaps.clone();
    for first in (0..lines.parts.len()).filter(|&tag| lines.starts_line(tag)) {
        for takes_whole_defs in [false, true] {
            lines.drop_from(first, takes_whole_defs, &mut kept);
        }
    }
    for (piece, gap) in pieces.iter_mut().step_by(2).zip(kept) {
        *piece = Piece::Text(gap.start..gap.end.max(gap.start));
    }
}

fn parts(pieces: &[Piece]) -> Vec<Part> {
    let mut parts = Vec::new();
    // The sections that have not ended, each with the number of its tag.
    let mut open: Vec<(Kind, usize)> = Vec::new();
    for piece in pieces.iter().skip(1).step_by(2) {
        let &Piece::Tag(Tag { kind, .. }) = piece else {
            parts.push(Part::Content);
            continue;
        };
        let number = parts.len();
        open.extend(kind.opens_section().then_some((kind, number)));
        let (kind, opening) = open.pop_if(|_| kind == Kind::EndTag).unwrap_or((kind, number));
        parts.push(match kind {
            Kind::PrintTag => Part::Content,
            Kind::RawTag | Kind::EndRawTag => Part::Raw,
            Kind::DeclarationTag | Kind::CommentTag | Kind::ForInTag | Kind::DefTag => {
                Part::Declaration
            }
            _ => Part::Control,
        });
        if kind == Kind::DefTag && opening < number {
            parts[opening] = Part::Def { end: number };
        }
    }
    parts
}

impl Lines<'_> {
    fn gap(&self, number: usize) -> &str {
        &self.text[self.gaps[number].clone()]
    }

    fn starts_line(&self, tag: usize) -> bool {
        let before = self.gap(tag).trim_end_matches(BLANKS);
        before.ends_with(['\n', '\r']) || (tag == 0 && before.is_empty())
    }

    /// How much of the gap after `tag` ends its line, if nothing but blanks come first.
    fn line_end(&self, tag: usize) -> Option<usize> {
        let gap = self.gap(tag + 1);
        let after = gap.trim_start_matches(BLANKS);
        let ends_text = tag + 1 == self.parts.len() && after.is_empty();
        let next_line = after.strip_prefix("\r\n").or_else(|| after.strip_prefix(['\n', '\r']));
        next_line.or(ends_text.then_some("")).map(|next_line| gap.len() - next_line.len())
    }

    /// Drops the line that starts with the tag `first` from `kept`, if it is to be dropped.
    fn drop_from(&self, first: usize, takes_whole_defs: bool, kept: &mut [Range<usize>]) {
        let mut between = Vec::new();
        let mut declares = false;
        let mut own_end = None;
        let mut tag = first;
        let line_end = loop {
            match self.parts[tag] {
                Part::Content => return,
                Part::Raw if tag > first || self.line_end(tag).is_none() => return,
                // The blanks in `{{def gap()}} {{end}}` are the function's text.
                _ if own_end == Some(tag) => return,
                Part::Def { end } if takes_whole_defs => tag = end,
                Part::Def { end } => own_end = Some(end),
                Part::Raw | Part::Control | Part::Declaration => {}
            }
            declares |= matches!(self.parts[tag], Part::Declaration | Part::Def { .. });
            if let Some(length) = self.line_end(tag) {
                break length;
            }
            tag += 1;
            if !self.gap(tag).trim_start_matches(BLANKS).is_empty() {
                return;
            }
            between.push(tag);
        };
        if declares || between.is_empty() {
            kept[first].end =
                self.gaps[first].start + self.gap(first).trim_end_matches(BLANKS).len();
            kept[tag + 1].start = self.gaps[tag + 1].start + line_end;
            between.into_iter().for_each(|gap| kept[gap].end = kept[gap].start);
        }
    }
}
