//! Filling a new folder, in a staging folder, with one input's outputs.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::Folder;
use crate::write::file::write_new;
use crate::write::staging::Staging;
use crate::{Error, Outputs};

impl Folder<'_> {
    /// Writes `outputs` in the empty folder `staged`, or else removes it. Errors name the files as
    /// they would be in `subfolder`. Nothing is flushed but the stored copies of linked files.
    pub(super) fn fill(
        &self,
        staging: &Staging,
        staged: &Path,
        subfolder: &Path,
        outputs: Outputs<'_>,
    ) -> Result<(), Error> {
        let mut path = PathBuf::with_capacity(staged.as_os_str().len() + 64);
        let mut last_folder = "";
        let written = outputs.iter().try_for_each(|output| {
            let cannot = |cause: io::Error| {
                Error::io("write", &self.path.join(subfolder).join(output.name()), &cause)
            };
            if let Some((folder, _)) =
                output.name().rsplit_once('/').filter(|&(folder, _)| folder != last_folder)
            {
                create_below(staged, folder.as_ref()).map_err(cannot)?;
                last_folder = folder;
            }
            path.clear();
            path.extend([staged, Path::new(output.name())]);
            match self.policy.link_of(output) {
                Some(source) => self.links.link(source, output, staging, &path, self.policy.sync),
                None => write_new(&path, output, None, false),
            }
            .map_err(cannot)
        });
        written.inspect_err(|_| _ = fs::remove_dir_all(staged))
    }
}

/// Makes the folder `relative` below `base`. Unlike `create_dir_all`, it fails if `base` is gone.
pub(super) fn create_below(base: &Path, relative: &Path) -> io::Result<()> {
    let mut path = base.to_owned();
    for part in relative {
        path.push(part);
        match fs::create_dir(&path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            result => result?,
        }
    }
    Ok(())
}
