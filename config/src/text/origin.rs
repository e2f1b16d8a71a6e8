//! The rendered text, and the way from a place in it back to the user's files.
//!
//! minijinja writes a template's literal text as slices of its source, so their addresses say
//! exactly where they came from. Text that a tag computed is traced to the line that made it.

use std::io;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use minijinja::Environment;
use rustc_hash::FxHashMap;
use torok_vm::diagnostic::{Diagnostic, Span, excerpt};
use torok_vm::limits::DOCUMENT_BYTES;

use super::library::{Library, Template};
use super::lines::lines;
use crate::host::File;

/// Collects the output, with where each piece starts in it and the address that it was written
/// from.
#[derive(Default)]
pub(super) struct Recorder {
    bytes: Vec<u8>,
    pieces: Vec<(usize, usize)>,
}

impl io::Write for Recorder {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.bytes.len() + bytes.len() > DOCUMENT_BYTES {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.pieces
            .extend((!bytes.is_empty()).then_some((self.bytes.len(), bytes.as_ptr().addr())));
        self.bytes.extend_from_slice(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Recorder {
    pub(super) fn finish(self, library: Library, environment: &Environment<'_>) -> Rendered {
        let warnings = super::overrides::unused(&library);
        // Asking for a template by name would seek its file again.
        let addresses: FxHashMap<&str, usize> = environment
            .templates()
            .map(|(name, template)| (name, template.source().as_ptr().addr()))
            .collect();
        let address = |name: &str| addresses.get(name).copied().unwrap_or(0);
        let templates =
            library.used.into_iter().map(|(name, template)| (address(&name), template)).collect();
        let text = String::from_utf8_lossy(&self.bytes).into_owned();
        Rendered {
            text,
            warnings,
            files: library.files,
            included: library.included,
            pieces: self.pieces,
            templates,
        }
    }
}

/// A config whose templates have been rendered.
pub struct Rendered {
    /// The text that they gave.
    pub text: String,
    /// What is probably a mistake in them.
    pub warnings: Vec<Diagnostic>,
    /// The files that spans number. The config's own is first.
    pub files: Vec<Arc<File>>,
    /// The paths of the others.
    pub included: Vec<PathBuf>,
    pieces: Vec<(usize, usize)>,
    /// Each template that was used, with the address that its Jinja text had. The config's own is
    /// first.
    templates: Vec<(usize, Template)>,
}

impl Rendered {
    /// The place in the user's files that `range` of the text came from, and the remark to show
    /// there.
    pub fn place(&self, range: Range<usize>, remark: String) -> (Span, String) {
        let at = range.start.min(self.text.len());
        let Some(piece) = self.pieces.partition_point(|&(start, _)| start <= at).checked_sub(1)
        else {
            return (self.templates[0].1.span(0..0), remark);
        };
        if let Some((template, offset)) = self.literal(piece) {
            let start = offset + at - self.pieces[piece].0;
            return (template.span(template.original(start..start + range.len())), remark);
        }
        let line =
            lines(&self.text, 0..self.text.len()).find(|line| line.end >= at).unwrap_or(at..at);
        let rendered = self.text[line.clone()].trim();
        let is_whole_line = self.pieces[piece].0 <= line.start;
        let (template, place) = is_whole_line
            .then(|| self.line_like(rendered))
            .flatten()
            .unwrap_or_else(|| self.tag_of(piece));
        (template.span(place), format!("{remark}; this gives `{}`", excerpt(rendered)))
    }

    /// The template whose literal text `piece` is, and where it starts in its Jinja text.
    fn literal(&self, piece: usize) -> Option<(&Template, usize)> {
        self.templates.iter().find_map(|(address, template)| {
            let offset = self.pieces[piece].1.checked_sub(*address)?;
            (offset < template.jinja().len()).then_some((template, offset))
        })
    }

    /// The line of a template whose text before any tag is the longest start of `rendered`.
    /// It finds the lines of macros and filtered blocks, which are written out as computed text.
    fn line_like(&self, rendered: &str) -> Option<(&Template, Range<usize>)> {
        let candidates = self.templates.iter().rev().flat_map(|(_, template)| {
            lines(&template.file.text, template.range.clone()).filter_map(move |line| {
                let written = template.file.text[line.clone()].trim_start();
                let fixed = written.split("{{").next()?.split(" ##").next()?.trim_end();
                let place = line.end - written.len()..line.end;
                (!fixed.is_empty() && rendered.starts_with(fixed)).then_some((
                    fixed.len(),
                    template,
                    place,
                ))
            })
        });
        candidates.max_by_key(|&(length, ..)| length).map(|(_, template, place)| (template, place))
    }

    /// The print tag that wrote `piece`: the last one before the literal text that follows it, or
    /// else the first one after the literal text before it.
    fn tag_of(&self, piece: usize) -> (&Template, Range<usize>) {
        let before_next = || {
            let (template, end) =
                self.literal(Some(piece + 1).filter(|&next| next < self.pieces.len())?)?;
            let before = template.jinja().get(..end)?;
            Some((template, before.rfind("{{").filter(|_| before.trim_end().ends_with("}}"))?))
        };
        let after_previous = || {
            let (template, end) = (0..piece)
                .rev()
                .find_map(|earlier| {
                    let (template, start) = self.literal(earlier)?;
                    Some((template, start + self.pieces[earlier + 1].0 - self.pieces[earlier].0))
                })
                .unwrap_or((&self.templates[0].1, 0));
            (
                template,
                end + template.jinja().get(end..).and_then(|rest| rest.find("{{")).unwrap_or(0),
            )
        };
        let (template, start) = before_next().unwrap_or_else(after_previous);
        let length =
            template.jinja().get(start..).and_then(|tag| tag.find("}}")).map_or(0, |at| at + 2);
        (template, template.original(start..start + length))
    }
}
