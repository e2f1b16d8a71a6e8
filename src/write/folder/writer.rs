//! One thread's writing to an output folder that others can see.
//!
//! All of an input's files are staged before any is renamed, so a failed write changes nothing.
//! Only one file is open at a time.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Component, Path};

use rustc_hash::FxHashMap;

use super::Folder;
use super::changes::{Changes, Step};
use super::places::Corners;
use crate::write::file::write_new;
use crate::write::identity::{FileId, parent, real_path};
use crate::write::target::{Change, Comparer, Target};
use crate::write::{Pending, WriteError, Writer, staging, sync};
use crate::{Error, Output, Outputs};

pub(super) struct FolderWriter<'d> {
    folder: &'d Folder<'d>,
    corners: Corners,
    comparer: Comparer,
}

impl<'d> Writer<'d> for FolderWriter<'d> {
    fn put(
        &mut self,
        subfolder: &Path,
        outputs: Outputs<'_>,
    ) -> Result<Option<Box<dyn Pending + 'd>>, WriteError> {
        let folder = self.folder;
        match self.stage(subfolder, outputs).map_err(|error| folder.explain(error))? {
            Some(changes) if folder.policy.defers => Ok(Some(Box::new(changes))),
            Some(changes) => changes.apply().map(|()| None),
            None => Ok(None),
        }
    }
}

impl<'d> FolderWriter<'d> {
    pub(super) fn new(folder: &'d Folder<'d>) -> Self {
        Self { folder, corners: Corners::default(), comparer: Comparer::default() }
    }

    /// Writes a lone file.
    pub(super) fn write_one(
        &mut self,
        target: Target,
        output: Output<'_>,
    ) -> Result<(), WriteError> {
        let mut changes = Changes::new(self.folder);
        self.stage_file(target, output, &mut changes)
            .map_err(|error| self.folder.explain(error))?;
        changes.apply()
    }

    /// Writes a new folder outright, or else stages the files that would change.
    fn stage(
        &mut self,
        subfolder: &Path,
        outputs: Outputs<'_>,
    ) -> Result<Option<Changes<'d>>, Error> {
        if outputs.iter().next().is_none() {
            return Ok(None);
        }
        let path = self.folder.path.join(subfolder);
        let stays_inside = |output: Output<'_>| {
            Path::new(output.name()).components().all(|part| matches!(part, Component::Normal(_)))
        };
        let is_new = !subfolder.as_os_str().is_empty()
            && (self.folder.was_empty || fs::symlink_metadata(&path).is_err());
        if is_new
            && outputs.iter().all(stays_inside)
            && self.write_new_folder(&path, subfolder, outputs)?
        {
            return Ok(None);
        }
        let targets = Target::find_all(&path, outputs, self.folder.policy.allow_outside)?;
        check_distinct(&targets, outputs)?;
        let mut changes = Changes::new(self.folder);
        for (target, output) in targets.into_iter().zip(outputs.iter()) {
            self.stage_file(target, output, &mut changes)?;
        }
        Ok(Some(changes))
    }

    /// Stages a whole folder and renames it once. `false` means that it has appeared meanwhile.
    fn write_new_folder(
        &mut self,
        path: &Path,
        subfolder: &Path,
        outputs: Outputs<'_>,
    ) -> Result<bool, Error> {
        let folder = self.folder;
        let cannot = |cause: io::Error| Error::io("create", path, &cause);
        let corner = self.corners.for_folder(&folder.places, parent(path)).map_err(cannot)?;
        let staged = corner.new_path();
        fs::create_dir(&staged).map_err(cannot)?;
        folder.fill(&corner.staging, &staged, subfolder, outputs)?;
        if folder.policy.sync {
            sync::tree(&staged).map_err(cannot)?;
        }
        let publishing = staging::publishing();
        let renamed = fs::rename(&staged, path).or_else(|error| match error.kind() {
            ErrorKind::NotFound if staged.exists() => {
                fs::create_dir_all(parent(path)).and_then(|()| fs::rename(&staged, path))
            }
            _ => Err(error),
        });
        drop(publishing);
        if renamed.is_err() {
            // Whatever went wrong, writing file by file either gets past it or names it.
            let _ = fs::remove_dir_all(&staged);
            return Ok(false);
        }
        if folder.policy.sync {
            subfolder
                .ancestors()
                .skip(1)
                .try_for_each(|above| sync::folder(&folder.path.join(above)))
                .map_err(cannot)?;
        }
        Ok(true)
    }

    /// Adds to `changes` whatever brings `target` up to date.
    fn stage_file(
        &mut self,
        target: Target,
        output: Output<'_>,
        changes: &mut Changes<'d>,
    ) -> Result<(), Error> {
        let folder = self.folder;
        let cannot = |cause: io::Error| Error::io("write", &target.path, &cause);
        let link = folder.policy.link_of(output);
        let step = match (self.comparer.change(&target, output), link, &target.existing) {
            (Change::Permit(permissions), ..) => Step::Permit(permissions),
            (Change::None, Some(source), Some(existing))
                if folder.protected.find(&target.path, existing).is_none() =>
            {
                let corner = self
                    .corners
                    .for_folder(&folder.places, parent(&target.path))
                    .map_err(cannot)?;
                let staged = corner.new_path();
                let id = FileId::new(&target.path, existing);
                if folder.links.merge(source, &target.path, id, &corner.staging, &staged) {
                    Step::Rename(staged)
                } else {
                    Step::Keep
                }
            }
            (Change::None, ..) => Step::Keep,
            (Change::Create | Change::Replace, ..) => {
                let corner = match link {
                    Some(_) => self.corners.for_folder(&folder.places, parent(&target.path)),
                    None => self.corners.for_target(&folder.places, &target),
                };
                let corner = corner.map_err(cannot)?;
                let staged = corner.new_path();
                let written = match link {
                    Some(source) => folder.links.link(
                        source,
                        output,
                        &corner.staging,
                        &staged,
                        folder.policy.sync,
                    ),
                    None => write_new(
                        &staged,
                        output,
                        Some((&target, &corner.defaults)),
                        folder.policy.sync,
                    ),
                };
                written.inspect_err(|_| _ = fs::remove_file(&staged)).map_err(cannot)?;
                Step::Rename(staged)
            }
        };
        changes.add(target, step);
        Ok(())
    }
}

/// Refuses two outputs that symbolic links lead to one file.
fn check_distinct(targets: &[Target], outputs: Outputs<'_>) -> Result<(), Error> {
    if !targets.iter().any(|target| target.is_diverted) {
        return Ok(());
    }
    let mut seen = FxHashMap::default();
    for (target, output) in targets.iter().zip(outputs.iter()) {
        let Some(real) = real_path(&target.path) else { continue };
        if let Some(other) =
            seen.insert(real, output).filter(|other| !other.has_contents_of(&output))
        {
            let error = Error::new(format!(
                "the outputs `{}` and `{}` would be one file",
                other.name(),
                output.name()
            ));
            return Err(error.help(format!("both lead to `{}`", target.path.display())));
        }
    }
    Ok(())
}
