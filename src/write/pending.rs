//! An input's changes to a folder that exists: written, but not yet visible.

use std::fs::{self, Permissions};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::staging::Staging;
use crate::Error;

/// One step that makes a staged change visible.
#[derive(Debug)]
pub(super) enum Step {
    Rename { staged: PathBuf, target: PathBuf },
    Permit(PathBuf, Permissions),
}

/// Dropping it discards the changes.
#[derive(Debug, Default)]
pub(crate) struct Pending {
    pub(super) steps: Vec<Step>,
}

impl Pending {
    pub(crate) fn commit(mut self) -> Result<(), Error> {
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
