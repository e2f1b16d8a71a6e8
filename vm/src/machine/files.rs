//! Which parts of the output buffer belong to which file.
//!
//! Text is written once, in the order that the program makes it. A file that was written in one
//! stretch is a slice of the buffer; only files whose writes interleave are gathered at the end.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::diagnostic::SourceId;
use crate::heap::{self, Full};
use crate::limits;
use crate::output_name::{made_twice, normalize_name};
use crate::trap::Trap;

/// Up to this many files, a name is sought by comparing rather than by hashing.
const MOST_SCANNED: usize = 16;

/// One file that a run made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutputFile<'m> {
    /// Its path below the output folder, with `/` between folders.
    pub name: &'m str,
    /// The text that the program wrote to it.
    pub bytes: &'m [u8],
    /// The file of the program that it copies, if any.
    pub copy: Option<Splice>,
    /// Whether it gets execute permission.
    pub executable: bool,
}

/// A copied file's place in an output. Usually the output has no text besides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Splice {
    /// The file that is copied.
    pub source: SourceId,
    /// How many bytes of the output's own text come before it.
    pub offset: usize,
}

#[derive(Debug)]
struct File {
    name: Range<usize>,
    /// Its latest stretch; after `finish`, all of its text.
    text: Range<usize>,
    /// Whether it has earlier stretches, so that its text ends up in `gathered`.
    scattered: bool,
    /// Its offset counts from the start of the buffer that `text` is a range of.
    copy: Option<Splice>,
    written: bool,
    claimed: bool,
    executable: bool,
    drop_if_blank: bool,
}

#[derive(Debug, Default)]
pub(super) struct Files {
    /// Every name, in UTF-8.
    names: Vec<u8>,
    /// The name being normalised.
    spelling: String,
    files: Vec<File>,
    by_name: HashTable<usize>,
    /// The file being written, and where its current stretch starts.
    current: Option<usize>,
    stretch_start: usize,
    earlier_stretches: Vec<(usize, Range<usize>)>,
    gathered: Vec<u8>,
}

impl Files {
    pub(super) fn reset(&mut self) {
        self.names.clear();
        self.files.clear();
        self.by_name.clear();
        self.current = None;
        self.stretch_start = 0;
        self.earlier_stretches.clear();
        self.gathered.clear();
    }

    /// Where the text that no file owns yet starts.
    pub(crate) fn stretch_start(&self) -> usize {
        self.stretch_start
    }

    /// The number of the file called `name`, which is created if it is new.
    pub(super) fn open(
        &mut self,
        name: &[u8],
        executable: bool,
        allow_outside: bool,
    ) -> Result<usize, Trap> {
        let mut normal = std::mem::take(&mut self.spelling);
        normal.clear();
        let file = normalize_name(name, allow_outside, &mut normal)
            .and_then(|()| self.open_normal(normal.as_bytes(), executable));
        self.spelling = normal;
        file
    }

    /// [`Self::open`] for a name that is in its one spelling.
    #[inline]
    pub(crate) fn open_normal(&mut self, name: &[u8], executable: bool) -> Result<usize, Trap> {
        let known = match self.files.len() {
            ..=MOST_SCANNED => self.files.iter().position(|file| {
                file.name.len() == name.len() && self.names[file.name.clone()] == *name
            }),
            _ => self.find_by_hash(name)?,
        };
        if let Some(file) = known {
            self.files[file].executable |= executable;
            return Ok(file);
        }
        self.names.try_reserve(name.len()).map_err(|_| Full)?;
        self.names.extend_from_slice(name);
        let name = self.names.len() - name.len()..self.names.len();
        self.files.push(File {
            name,
            text: 0..0,
            scattered: false,
            copy: None,
            written: false,
            claimed: false,
            executable,
            drop_if_blank: false,
        });
        Ok(self.files.len() - 1)
    }

    #[inline(never)]
    fn find_by_hash(&mut self, name: &[u8]) -> Result<Option<usize>, Trap> {
        let name_of = |&file: &usize| &self.names[self.files[file].name.clone()];
        let hash_of = |file: &usize| FxBuildHasher.hash_one(name_of(file));
        for file in self.by_name.len()..self.files.len() {
            self.by_name.insert_unique(hash_of(&file), file, hash_of);
        }
        match self.by_name.find(FxBuildHasher.hash_one(name), |file| name_of(file) == name) {
            None if self.files.len() == limits::OUTPUT_FILES => {
                Err(Trap::new(format!("this input makes more than {} files", limits::OUTPUT_FILES)))
            }
            found => Ok(found.copied()),
        }
    }

    /// Gives the text from `at` on to `file`. Returns whether that file was selected before.
    #[inline]
    pub(super) fn select(&mut self, file: usize, at: usize) -> Result<bool, Trap> {
        self.close_stretch(at)?;
        let written = &mut self.files.get_mut(file).ok_or_else(Trap::damaged)?.written;
        self.current = Some(file);
        Ok(std::mem::replace(written, true))
    }

    pub(super) fn claim(&mut self, file: usize) -> Result<(), Trap> {
        let file = self.files.get_mut(file).ok_or_else(Trap::damaged)?;
        if std::mem::replace(&mut file.claimed, true) {
            return Err(made_twice(&String::from_utf8_lossy(&self.names[file.name.clone()])));
        }
        Ok(())
    }

    /// Notes a copy, whose offset is a place in the output buffer.
    pub(super) fn copy(&mut self, file: usize, copy: Splice) -> Result<(), Trap> {
        self.files.get_mut(file).ok_or_else(Trap::damaged)?.copy = Some(copy);
        Ok(())
    }

    pub(super) fn drop_if_blank(&mut self, file: usize) -> Result<(), Trap> {
        self.files.get_mut(file).ok_or_else(Trap::damaged)?.drop_if_blank = true;
        Ok(())
    }

    #[inline]
    fn close_stretch(&mut self, end: usize) -> Result<(), Trap> {
        let stretch = std::mem::replace(&mut self.stretch_start, end)..end;
        let Some(number) = self.current.filter(|_| !stretch.is_empty()) else { return Ok(()) };
        let file = &mut self.files[number];
        if file.text.is_empty() {
            file.text = stretch;
        } else if file.text.end == stretch.start {
            file.text.end = stretch.end;
        } else {
            file.scattered = true;
            heap::push_element(
                &mut self.earlier_stretches,
                (number, std::mem::replace(&mut file.text, stretch)),
            )?;
        }
        Ok(())
    }

    /// Makes each file's text contiguous. `text` is the whole output buffer.
    pub(super) fn finish(&mut self, text: &[u8]) -> Result<(), Trap> {
        self.close_stretch(text.len())?;
        self.earlier_stretches.sort_unstable_by_key(|(file, stretch)| (*file, stretch.start));
        for stretches in self.earlier_stretches.chunk_by(|a, b| a.0 == b.0) {
            let file = &mut self.files[stretches[0].0];
            let start = self.gathered.len();
            let stretches = stretches.iter().map(|(_, stretch)| stretch).chain([&file.text]);
            if let Some(copy) = &mut file.copy {
                let before: usize =
                    stretches.clone().map(|stretch| part_before(stretch, copy.offset)).sum();
                copy.offset = start + before;
            }
            for stretch in stretches {
                self.gathered.try_reserve(stretch.len()).map_err(|_| Full)?;
                self.gathered.extend_from_slice(&text[stretch.clone()]);
            }
            file.text = start..self.gathered.len();
        }
        let gathered = &self.gathered;
        let is_blank =
            |file: &File| file.copy.is_none() && file.bytes(text, gathered).trim_ascii().is_empty();
        self.files.retain(|file| !(file.drop_if_blank && is_blank(file)));
        Ok(())
    }

    pub(super) fn get<'m>(&'m self, index: usize, text: &'m [u8]) -> Option<OutputFile<'m>> {
        let file = self.files.get(index)?;
        Some(OutputFile {
            name: str::from_utf8(&self.names[file.name.clone()]).ok()?,
            bytes: file.bytes(text, &self.gathered),
            copy: file
                .copy
                .map(|copy| Splice { offset: part_before(&file.text, copy.offset), ..copy }),
            executable: file.executable,
        })
    }
}

/// How many bytes of `stretch` lie before `place`.
fn part_before(stretch: &Range<usize>, place: usize) -> usize {
    place.min(stretch.end).saturating_sub(stretch.start)
}

impl File {
    fn bytes<'m>(&self, text: &'m [u8], gathered: &'m [u8]) -> &'m [u8] {
        &(if self.scattered { gathered } else { text })[self.text.clone()]
    }
}
