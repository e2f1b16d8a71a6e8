//! Where an archive's bytes go: standard output, or a staged file that appears when it is whole.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::Error;
use crate::output::{Contents, DiskFile};
use crate::write::identity::parent;
use crate::write::permissions::{self, Access, Defaults};
use crate::write::staging::{self, Staging};
use crate::write::target::{Target, has_contents};
use crate::write::{Protected, WriteError, file, sync};

pub(super) enum Sink {
    StandardOutput,
    /// The file is opened for each write. That way the removal of its staging folder is noticed at
    /// once, and an interrupt finds no open file in it.
    Staged(PathBuf),
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::StandardOutput => io::stdout().write_all(bytes)?,
            Self::Staged(path) => {
                let mut staged = File::options().append(true).open(path)?;
                staged.write_all(bytes)?;
                file::close(staged)?;
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::StandardOutput => io::stdout().flush(),
            Self::Staged(_) => Ok(()),
        }
    }
}

/// An archive's file, in a staging folder beside its place.
pub(super) struct StagedArchive {
    target: Target,
    staging: Staging,
    path: PathBuf,
}

impl StagedArchive {
    pub(super) fn create(path: &Path, protected: &Protected<'_>) -> Result<Self, Error> {
        let target = Target::of_file(path)?;
        if let Some(existing) = &target.existing {
            protected.check(&target.path, existing)?;
        }
        let cannot = |cause: io::Error| Error::io("write", path, &cause);
        let folder = parent(&target.path);
        Staging::sweep(folder, usize::MAX);
        let staging =
            fs::create_dir_all(folder).and_then(|()| Staging::create(folder)).map_err(cannot)?;
        let path = staging.new_path();
        let access = if target.existing.is_some() {
            Access::Private
        } else {
            Access::Usual { executable: false }
        };
        permissions::create(&path, access).map_err(cannot)?;
        Ok(Self { target, staging, path })
    }

    pub(super) fn sink(&self) -> Sink {
        Sink::Staged(self.path.clone())
    }

    /// The folder that it will appear in.
    pub(super) fn folder(&self) -> &Path {
        parent(&self.target.path)
    }

    pub(super) fn replaces_a_file(&self) -> bool {
        self.target.existing.is_some()
    }

    /// Fails if its staging folder has been removed.
    pub(super) fn check(&self) -> Result<(), WriteError> {
        self.staging.check()
    }

    /// Puts it in its place, unless the file there has the same bytes.
    pub(super) fn publish(&self, protected: &Protected<'_>, sync: bool) -> Result<(), WriteError> {
        if let Some(existing) = &self.target.existing {
            protected.check(&self.target.path, existing).map_err(WriteError::Fatal)?;
        }
        self.rename(sync).or_else(|cause| {
            self.check()?;
            Err(WriteError::Fatal(Error::io("write", &self.target.path, &cause)))
        })
    }

    fn rename(&self, sync: bool) -> io::Result<()> {
        let staged = Arc::new(DiskFile::new(&self.path)?);
        if !has_contents(&self.target, Contents::Disk(&staged), &mut Vec::new()) {
            let file = File::options().append(true).open(&self.path)?;
            if let Some(existing) = &self.target.existing {
                permissions::take_over(
                    &file,
                    &Defaults::of(self.staging.path())?,
                    &self.target.path,
                    existing,
                    false,
                )?;
            }
            if sync {
                file.sync_all()?;
            }
            file::close(file)?;
            let _publishing = staging::publishing();
            fs::rename(&self.path, &self.target.path)?;
        } else if sync {
            sync::file(&self.target.path)?;
        }
        if sync { sync::folders_above(&self.target.path) } else { Ok(()) }
    }
}
