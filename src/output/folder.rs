//! Writing an input's outputs to a folder so that none is ever seen half-written.
//!
//! Everything is first written in the staging folder. An input whose folder is new then takes one
//! rename, however many files it has. In a folder that exists, each changed file takes one, and
//! none is renamed until all have been written, so a full disk changes nothing. One file is open at a time.

use std::fs::{self, Permissions};
use std::io::{self, ErrorKind, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::OnceLock;

use super::staging::Staging;
use super::target::{self, Change};
use super::{Output, Outputs, permissions};
use crate::Error;
use crate::diagnostic::Diagnostic;

/// The output folder of a run. Nothing is created until something must be written.
#[derive(Debug)]
pub(crate) struct Folder {
    pub path: PathBuf,
    allow_outside: bool,
    /// Whether it had nothing in it at the start, so that inputs' folders need not be looked for.
    was_empty: bool,
    staging: OnceLock<Result<Staging, Error>>,
}

impl Folder {
    pub fn new(path: &Path, allow_outside: bool) -> Self {
        let was_empty = fs::read_dir(Path::new(".").join(path)).map_or(true, |mut entries| entries.next().is_none());
        Self { path: path.to_owned(), allow_outside, was_empty, staging: OnceLock::new() }
    }

    /// Removes what killed runs left behind.
    pub fn sweep(&self) {
        if !self.was_empty {
            Staging::sweep(&Path::new(".").join(&self.path));
        }
    }

    fn staging(&self) -> Result<&Path, Error> {
        let create = || Staging::create(&self.path).map_err(|cause| Error::io("write in", &self.path, &cause));
        self.staging.get_or_init(create).as_ref().map(|staging| &*staging.path).map_err(Error::clone)
    }
}

/// One step that makes a staged change visible.
#[derive(Debug)]
enum Step {
    Rename { staged: PathBuf, target: PathBuf },
    Permit(PathBuf, Permissions),
}

/// An input's changes, written but not yet visible. Dropping it discards them.
#[derive(Debug, Default)]
pub(crate) struct Pending {
    steps: Vec<Step>,
}

impl Pending {
    pub fn commit(mut self) -> Result<(), Error> {
        for step in &self.steps {
            if let Step::Rename { target, .. } = step
                && let Some(parent) = target.parent().filter(|parent| !parent.is_dir())
            {
                fs::create_dir_all(parent).map_err(|cause| Error::io("create", parent, &cause))?;
            }
        }
        while let Some(step) = self.steps.pop() {
            match step {
                Step::Rename { staged, target } => {
                    replace(&staged, &target).map_err(|cause| Error::io("write", &target, &cause))?
                }
                Step::Permit(path, permissions) => {
                    fs::set_permissions(&path, permissions).map_err(|cause| Error::io("change", &path, &cause))?
                }
            }
        }
        Ok(())
    }
}

impl Drop for Pending {
    /// Gives the space back at once, which may be what the next input needs.
    fn drop(&mut self) {
        for step in &self.steps {
            if let Step::Rename { staged, .. } = step {
                let _ = fs::remove_file(staged);
            }
        }
    }
}

/// Renames a staged file over `target`, by way of a copy beside it if that is on another file system.
fn replace(staged: &Path, target: &Path) -> io::Result<()> {
    match fs::rename(staged, target) {
        Err(error) if error.kind() == ErrorKind::CrossesDevices => {
            let beside = Staging::create(target.parent().unwrap_or(target))?;
            let copy = beside.path.join("copy");
            fs::copy(staged, &copy).and_then(|_| fs::rename(&copy, target)).and_then(|()| fs::remove_file(staged))
        }
        result => result,
    }
}

/// One thread's way into a [`Folder`].
pub(crate) struct Writer<'f> {
    folder: &'f Folder,
    number: usize,
    /// This writer's own part of the staging folder, once it exists.
    staging: Option<PathBuf>,
    staged_count: usize,
    buffer: Vec<u8>,
}

fn write_new(path: &Path, output: Output<'_>, permissions: Option<Permissions>) -> io::Result<()> {
    let mut file = permissions::create(path, output.is_executable())?;
    // Before the contents, so that a private file's text is never readable by others.
    permissions.map(|permissions| file.set_permissions(permissions)).transpose()?;
    file.write_all(output.bytes())
}

impl<'f> Writer<'f> {
    /// `number` must differ between the writers of one folder.
    pub fn new(folder: &'f Folder, number: usize) -> Self {
        Self { folder, number, staging: None, staged_count: 0, buffer: Vec::new() }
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
    pub fn write(&mut self, subfolder: &Path, outputs: Outputs<'_>) -> Result<(), Error> {
        let target = self.folder.path.join(subfolder);
        let stays_inside =
            |output: Output<'_>| Path::new(output.name()).components().all(|part| matches!(part, Component::Normal(_)));
        let is_new =
            !subfolder.as_os_str().is_empty() && (self.folder.was_empty || fs::symlink_metadata(&target).is_err());
        if is_new
            && outputs.iter().next().is_some()
            && outputs.iter().all(stays_inside)
            && self.write_new_folder(&target, outputs)?
        {
            return Ok(());
        }
        self.prepare(subfolder, outputs)?.commit()
    }

    /// Stages a whole folder and renames it once. `false` means that the folder has appeared meanwhile.
    fn write_new_folder(&mut self, target: &Path, outputs: Outputs<'_>) -> Result<bool, Error> {
        let staged = self.staged_path()?;
        let renamed = fill_folder(&staged, target, outputs).and_then(|()| {
            let mut renamed = fs::rename(&staged, target);
            if let (Err(ErrorKind::NotFound), Some(parent)) =
                (renamed.as_ref().map_err(io::Error::kind), target.parent())
            {
                fs::create_dir_all(parent).map_err(|cause| Error::io("create", parent, &cause))?;
                renamed = fs::rename(&staged, target);
            }
            Ok(renamed.is_ok())
        });
        if !matches!(renamed, Ok(true)) {
            let _ = fs::remove_dir_all(&staged);
        }
        renamed
    }

    /// Stages each of `outputs` that would change.
    pub fn prepare(&mut self, subfolder: &Path, outputs: Outputs<'_>) -> Result<Pending, Error> {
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
    pub fn compare(&mut self, subfolder: &Path, outputs: Outputs<'_>) -> Result<(), Error> {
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

/// Creates `staged` with `outputs` in it. Faults name the files as they would be in `target`.
fn fill_folder(staged: &Path, target: &Path, outputs: Outputs<'_>) -> Result<(), Error> {
    fs::create_dir(staged).map_err(|cause| Error::io("create", target, &cause))?;
    let mut last_folder = "";
    for output in outputs.iter() {
        let cannot = |cause: io::Error| Error::io("write", &target.join(output.name()), &cause);
        if let Some((folder, _)) = output.name().rsplit_once('/').filter(|&(folder, _)| folder != last_folder) {
            fs::create_dir_all(staged.join(folder)).map_err(cannot)?;
            last_folder = folder;
        }
        write_new(&staged.join(output.name()), output, None).map_err(cannot)?;
    }
    Ok(())
}
