//! One input's outputs, copied out of the runner's buffers so that they can wait for their turn.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use torok_vm::diagnostic::SourceId;

use crate::Outputs;
use crate::output::{Contents, DiskFile};

pub(super) struct Captured {
    /// Where the outputs belong in the destination.
    pub folder: PathBuf,
    /// The bytes of all the files that are not on disk, one after another.
    pub bytes: Vec<u8>,
    names: String,
    files: Vec<Entry>,
}

struct Entry {
    name: Range<usize>,
    bytes: Range<usize>,
    on_disk: Option<Arc<DiskFile>>,
    executable: bool,
    copy_of: Option<SourceId>,
}

/// One of the captured outputs.
#[derive(Clone, Copy)]
pub(super) struct CapturedFile<'c> {
    pub name: &'c str,
    pub contents: Contents<'c>,
    pub executable: bool,
    pub copy_of: Option<SourceId>,
}

impl Captured {
    pub(super) fn new(folder: &Path, outputs: Outputs<'_>) -> Self {
        let mut captured = Self {
            folder: folder.to_owned(),
            bytes: Vec::new(),
            names: String::new(),
            files: Vec::new(),
        };
        for output in outputs.iter() {
            let (bytes, on_disk) = match output.contents {
                Contents::Memory(bytes) => (bytes, None),
                Contents::Disk(file) => (&[][..], Some(Arc::clone(file))),
            };
            captured.files.push(Entry {
                name: captured.names.len()..captured.names.len() + output.name().len(),
                bytes: captured.bytes.len()..captured.bytes.len() + bytes.len(),
                on_disk,
                executable: output.is_executable(),
                copy_of: output.copy_of,
            });
            captured.names.push_str(output.name());
            captured.bytes.extend_from_slice(bytes);
        }
        captured
    }

    pub(super) fn files(&self) -> impl Iterator<Item = CapturedFile<'_>> {
        self.files.iter().map(|file| CapturedFile {
            name: &self.names[file.name.clone()],
            contents: file
                .on_disk
                .as_ref()
                .map_or(Contents::Memory(&self.bytes[file.bytes.clone()]), Contents::Disk),
            executable: file.executable,
            copy_of: file.copy_of,
        })
    }

    pub(super) fn held_bytes(&self) -> usize {
        size_of::<Self>()
            + self.bytes.capacity()
            + self.names.capacity()
            + size_of_val(&self.files[..])
    }
}
