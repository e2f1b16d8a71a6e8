//! Between bytes and paths, and the protocol's positions and URIs.

use std::ops::Range;
use std::path::{Path, PathBuf};

use lsp_types::{self as lsp, Position, Uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use crate::document::{Document, Place};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// The file that `uri` names, unless it has another scheme. Clients differ in what they escape, so
/// any text is taken.
pub(super) fn path_of(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file:")?;
    let path = rest.strip_prefix("//").map_or(Some(rest), |rest| Some(&rest[rest.find('/')?..]))?;
    let path = percent_decode_str(path).decode_utf8().ok()?;
    // A drive's letter comes after a slash.
    Some(PathBuf::from(if cfg!(windows) { path.trim_start_matches('/') } else { &path }))
}

pub(super) fn uri_of(path: &Path) -> Option<Uri> {
    let path = path.to_str()?.replace(std::path::MAIN_SEPARATOR, "/");
    format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED)).parse().ok()
}

/// The byte at `position`, whose column counts UTF-16 units. One that is too far gives the end of
/// its line or of the file.
pub(super) fn byte_at(document: &Document, position: Position) -> usize {
    let Some(&start) = document.line_starts().get(position.line as usize) else {
        return document.text.len();
    };
    let mut units = 0;
    let line = document.text[start..].chars().take_while(|c| !matches!(c, '\n' | '\r'));
    let before = line.take_while(|c| {
        units += c.len_utf16();
        units <= position.character as usize
    });
    start + before.map(char::len_utf8).sum::<usize>()
}

pub(super) fn bytes_in(document: &Document, range: lsp::Range) -> Range<usize> {
    let start = byte_at(document, range.start);
    start..byte_at(document, range.end).max(start)
}

pub(super) fn position_of(document: &Document, at: usize) -> Position {
    let at = torok_vm::text::boundary(&document.text, at);
    let starts = document.line_starts();
    let line = starts.partition_point(|&start| start <= at) - 1;
    let units = document.text[starts[line]..at].encode_utf16().count();
    Position::new(line as u32, units as u32)
}

pub(super) fn range_of(document: &Document, range: &Range<usize>) -> lsp::Range {
    lsp::Range::new(position_of(document, range.start), position_of(document, range.end))
}

pub(super) fn location_of(place: &Place) -> Option<lsp::Location> {
    Some(lsp::Location::new(uri_of(&place.document.path)?, range_of(&place.document, &place.range)))
}
