//! Writing one input's outputs so that none is ever seen half-written.
//!
//! Everything is first written in a staging folder, and then renamed into place in as few steps
//! as can be: one for the whole output folder if that is new, else one for each input whose folder
//! is new, else one for each changed file. No file of an input is renamed until all have been
//! written, so a full disk changes nothing. One file is open at a time.

use std::fs::{self, Permissions};
use std::io::{self, ErrorKind, Write};
use std::path::{Component, Path, PathBuf};

use super::folder::{Folder, WHOLE};
use super::pending::{Pending, Step};
use super::permissions;
use super::target::{self, Change};
use crate::{Diagnostic, Error, Output, Outputs};

/// One thread's way into a [`Folder`].
pub(crate) struct Writer<'f> {
    folder: &'f Folder,
    number: usize,
    /// This writer's own part of the staging folder, once it exists.
    staging: Option<PathBuf>,
    staged_count: usize,
    path: PathBuf,
    buffer: Vec<u8>,
}

fn write_new(path: &Path, output: Output<'_>, permissions: Option<Permissions>) -> io::Result<()> {
    let mut file = permissions::create(path, output.is_executable())?;
    // Before the contents, so that a private file's text is never readable by others.
    if let Some(permissions) = permissions {
        file.set_permissions(permissions)?;
    }
    file.write_all(output.bytes())
}

impl<'f> Writer<'f> {
    /// `number` must differ between the writers of one folder.
    pub(crate) fn new(folder: &'f Folder, number: usize) -> Self {
        Self { folder, number, staging: None, staged_count: 0, path: PathBuf::new(), buffer: Vec::new() }
    }

    /// An unused path in the staging folder.
    fn staged_path(&mut self) -> Result<PathBuf, Error> {
        let staging = match &self.staging {
            Some(staging) => staging,
            None => {
                let own = self.folder.staging()?.join(self.number.to_string());
                fs::create_dir(&own).map_err(|cause| Error::io("write in", &self.folder.path, &cause))?;
                self.staging.insert(own)
            }
        };
        self.staged_count += 1;
        Ok(staging.join(self.staged_count.to_string()))
    }

    /// Writes `outputs` below the folder's `subfolder`.
    pub(crate) fn write(&mut self, subfolder: &Path, outputs: Outputs<'_>) -> Result<(), Error> {
        if outputs.iter().next().is_none() {
            return Ok(());
        }
        let target = || self.folder.path.join(subfolder);
        if self.folder.is_staged_whole {
            self.path.clear();
            self.path.extend([self.folder.staging()?, Path::new(WHOLE), subfolder]);
            return fill_folder(&self.path, target, outputs);
        }
        let target = target();
        let stays_inside =
            |output: Output<'_>| Path::new(output.name()).components().all(|part| matches!(part, Component::Normal(_)));
        let is_new =
            !subfolder.as_os_str().is_empty() && (self.folder.was_empty || fs::symlink_metadata(&target).is_err());
        if is_new && outputs.iter().all(stays_inside) && self.write_new_folder(&target, outputs)? {
            return Ok(());
        }
        self.prepare(subfolder, outputs)?.commit()
    }

    /// Stages a whole folder and renames it once. `false` means that the folder has appeared meanwhile.
    fn write_new_folder(&mut self, target: &Path, outputs: Outputs<'_>) -> Result<bool, Error> {
        let staged = self.staged_path()?;
        fill_folder(&staged, || target.to_owned(), outputs)?;
        let mut renamed = fs::rename(&staged, target);
        if let (Err(ErrorKind::NotFound), Some(parent)) = (renamed.as_ref().map_err(io::Error::kind), target.parent()) {
            renamed = fs::create_dir_all(parent).and_then(|()| fs::rename(&staged, target));
        }
        // Whatever went wrong, writing file by file either gets past it or names it.
        Ok(renamed.inspect_err(|_| _ = fs::remove_dir_all(&staged)).is_ok())
    }

    /// Stages each of `outputs` that would change.
    pub(crate) fn prepare(&mut self, subfolder: &Path, outputs: Outputs<'_>) -> Result<Pending, Error> {
        let folder = self.folder.path.join(subfolder);
        let mut pending = Pending::default();
        for output in outputs.iter() {
            let (target, change) = target::inspect(&folder, output, self.folder.allow_outside, &mut self.buffer)?;
            let permissions = match change {
                Change::None => continue,
                Change::Permit(permissions) => {
                    pending.steps.push(Step::Permit(target, permissions));
                    continue;
                }
                Change::Create => None,
                Change::Replace(permissions) => Some(permissions),
            };
            let staged = self.staged_path()?;
            let written = write_new(&staged, output, permissions).map_err(|cause| Error::io("write", &target, &cause));
            pending.steps.push(Step::Rename { staged, target });
            written?;
        }
        Ok(pending)
    }

    /// Writes nothing, and fails with the name of each output that is missing or would change.
    pub(crate) fn compare(&mut self, subfolder: &Path, outputs: Outputs<'_>) -> Result<(), Error> {
        let folder = self.folder.path.join(subfolder);
        let mut stale = Vec::new();
        for output in outputs.iter() {
            let state = match target::inspect(&folder, output, self.folder.allow_outside, &mut self.buffer)?.1 {
                Change::None => continue,
                Change::Create => "is missing",
                Change::Replace(_) => "would change",
                Change::Permit(_) => "would change: it lacks execute permission",
            };
            stale.push(Diagnostic::error(format!("`{}` {state}", folder.join(output.name()).display())));
        }
        if stale.is_empty() { Ok(()) } else { Err(Error::of(stale)) }
    }
}

/// Creates the folder `staged` with `outputs` in it, or else nothing. Faults name the files as they would be in `target`.
fn fill_folder(staged: &Path, target: impl Fn() -> PathBuf, outputs: Outputs<'_>) -> Result<(), Error> {
    fs::create_dir_all(staged).map_err(|cause| Error::io("create", &target(), &cause))?;
    let (mut path, mut last_folder) = (PathBuf::with_capacity(staged.as_os_str().len() + 64), "");
    let written = outputs.iter().try_for_each(|output| {
        let cannot = |cause: io::Error| Error::io("write", &target().join(output.name()), &cause);
        path.clear();
        path.extend([staged, Path::new(output.name())]);
        if let Some((folder, _)) = output.name().rsplit_once('/').filter(|&(folder, _)| folder != last_folder) {
            fs::create_dir_all(path.parent().unwrap_or(staged)).map_err(cannot)?;
            last_folder = folder;
        }
        write_new(&path, output, None).map_err(cannot)
    });
    written.inspect_err(|_| _ = fs::remove_dir_all(staged))
}
