//! Outputs as the entries of a tar archive.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};
use tar::{Builder, EntryType, Header};
use torok_vm::diagnostic::SourceId;

use crate::output::Contents;
use crate::write::captured::CapturedFile;

/// The date of every entry: the start of 2000. GNU tar warns of a date of zero.
const DATE: u64 = 946_684_800;
/// A linked file is stored again after this many names, which ext3 and later can all unpack.
const MOST_NAMES: usize = 32_000;

pub(super) struct Entries<W: Write> {
    builder: Builder<W>,
    /// What all headers have in common.
    header: Header,
    path: PathBuf,
    /// For each linked file, the entry that holds its contents, and how many names that has.
    stored: FxHashMap<SourceId, (PathBuf, usize)>,
}

impl<W: Write> Entries<W> {
    pub(super) fn new(sink: W) -> Self {
        let mut header = Header::new_gnu();
        header.set_mtime(DATE);
        header.set_uid(0);
        header.set_gid(0);
        header.set_size(0);
        header.set_entry_type(EntryType::Regular);
        Self {
            builder: Builder::new(sink),
            header,
            path: PathBuf::new(),
            stored: FxHashMap::default(),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.path.as_os_str().is_empty()
    }

    /// Appends `file` below `folder`, as a hard link if it is one of `linked` and has been stored.
    pub(super) fn append(
        &mut self,
        folder: &Path,
        file: CapturedFile<'_>,
        linked: &FxHashSet<SourceId>,
    ) -> io::Result<()> {
        self.path.clear();
        self.path.extend([folder, Path::new(file.name)]);
        let mut header = self.header.clone();
        header.set_mode(if file.executable { 0o755 } else { 0o644 });
        if let Some(source) = file.copy_of.filter(|source| linked.contains(source)) {
            if let Some((first, names)) =
                self.stored.get_mut(&source).filter(|(_, names)| *names < MOST_NAMES)
            {
                *names += 1;
                header.set_entry_type(EntryType::Link);
                return self.builder.append_link(&mut header, &self.path, first);
            }
            self.stored.insert(source, (self.path.clone(), 1));
        }
        header.set_size(file.contents.len());
        match file.contents {
            Contents::Memory(bytes) => self.builder.append_data(&mut header, &self.path, bytes),
            Contents::Disk(file) => {
                file.read(|file| self.builder.append_data(&mut header, &self.path, file))
            }
        }
    }

    /// Marks the end of the archive.
    pub(super) fn finish(self) -> io::Result<W> {
        self.builder.into_inner()
    }
}
