//! One input's changes to the files of a folder: staged, but not yet visible.

use std::collections::BTreeSet;
use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::Folder;
use crate::Error;
use crate::write::identity::parent;
use crate::write::permissions::{self, Access, Defaults};
use crate::write::staging::{self, Staging};
use crate::write::target::Target;
use crate::write::{Pending, WriteError, file, sync};

/// What brings one file up to date.
#[derive(Debug)]
pub(super) enum Step {
    Keep,
    Permit(Permissions),
    /// The staged file at this path takes its place.
    Rename(PathBuf),
}

/// Dropping it discards the changes.
pub(super) struct Changes<'d> {
    folder: &'d Folder<'d>,
    steps: Vec<(Target, Step)>,
}

impl<'d> Changes<'d> {
    pub(super) fn new(folder: &'d Folder<'d>) -> Self {
        Self { folder, steps: Vec::new() }
    }

    pub(super) fn add(&mut self, target: Target, step: Step) {
        // A file that is kept may come from a run that did not flush it.
        if self.folder.policy.sync || !matches!(step, Step::Keep) {
            self.steps.push((target, step));
        }
    }

    pub(super) fn apply(mut self) -> Result<(), WriteError> {
        self.prepare()?;
        self.publish().map_err(|error| self.folder.explain(error))?;
        let steps = std::mem::take(&mut self.steps);
        if self.folder.policy.sync { Ok(self.flush(&steps)?) } else { Ok(()) }
    }

    /// Does what can fail, before anything has changed.
    fn prepare(&self) -> Result<(), Error> {
        for (target, step) in &self.steps {
            if let Some(existing) = target.existing.as_ref().filter(|_| !matches!(step, Step::Keep))
            {
                self.folder.protected.check(&target.path, existing)?;
            }
        }
        let new_files = self.steps.iter().filter(|(target, _)| target.existing.is_none());
        for folder in
            new_files.map(|(target, _)| parent(&target.path)).filter(|folder| !folder.is_dir())
        {
            fs::create_dir_all(folder).map_err(|cause| Error::io("create", folder, &cause))?;
        }
        Ok(())
    }

    fn publish(&self) -> Result<(), Error> {
        let _publishing = staging::publishing();
        self.steps.iter().try_for_each(|(target, step)| match step {
            Step::Keep => Ok(()),
            Step::Permit(permissions) => fs::set_permissions(&target.path, permissions.clone())
                .map_err(|cause| Error::io("change", &target.path, &cause)),
            Step::Rename(staged) => replace(staged, target, self.folder.policy.sync)
                .map_err(|cause| Error::io("write", &target.path, &cause)),
        })
    }

    /// Flushes the files that staging did not, and the folders on the way to them all.
    fn flush(&self, steps: &[(Target, Step)]) -> Result<(), Error> {
        let mut folders = BTreeSet::new();
        for (target, step) in steps {
            if !matches!(step, Step::Rename(_)) {
                sync::file(&target.path)
                    .map_err(|cause| Error::io("sync", &target.path, &cause))?;
            }
            // Those above the output folder are flushed once, when the run ends.
            let above = target.path.ancestors().skip(1);
            folders.extend(
                above.take_while(|folder| {
                    target.is_diverted || folder.starts_with(&self.folder.path)
                }),
            );
            folders.insert(parent(&target.path));
        }
        folders.into_iter().try_for_each(|folder| {
            sync::folder(folder).map_err(|cause| Error::io("sync", folder, &cause))
        })
    }
}

impl Pending for Changes<'_> {
    fn commit(self: Box<Self>) -> Result<(), WriteError> {
        self.apply()
    }
}

impl Drop for Changes<'_> {
    /// Gives the space back at once, which may be what the next input needs.
    fn drop(&mut self) {
        for (_, step) in &self.steps {
            if let Step::Rename(staged) = step {
                let _ = fs::remove_file(staged);
            }
        }
    }
}

/// Renames a staged file over `target`. A bind mount refuses that even within one file system, so
/// there it goes by way of a copy.
fn replace(staged: &Path, target: &Target, sync: bool) -> io::Result<()> {
    match fs::rename(staged, &target.path) {
        Err(error) if error.kind() == ErrorKind::CrossesDevices => {}
        result => return result,
    }
    let beside = Staging::create(parent(&target.path))?;
    let path = beside.new_path();
    let mut original = File::open(staged)?;
    let mut copy = permissions::create(&path, Access::Private)?;
    io::copy(&mut original, &mut copy)?;
    permissions::take_over(
        &copy,
        &Defaults::of(beside.path())?,
        staged,
        &original.metadata()?,
        false,
    )?;
    if sync {
        copy.sync_all()?;
    }
    file::close(copy)?;
    fs::rename(&path, &target.path)?;
    fs::remove_file(staged)
}
