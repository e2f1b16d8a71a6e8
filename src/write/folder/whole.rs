//! Building a new output folder in a staging folder beside it, to appear with one rename.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

use rustc_hash::FxHashMap;

use super::Folder;
use super::fill::create_below;
use crate::locks::lock;
use crate::write::staging::{self, Staging};
use crate::write::{Pending, WriteError, Writer, sync};
use crate::{Error, Outputs};

/// The output folder while it is staged.
#[derive(Default)]
pub(super) struct Whole {
    root: OnceLock<Result<(Arc<Staging>, PathBuf), Error>>,
    /// How many inputs' folders were made in each folder. If a cleaner is at work on the staging
    /// folder and has not reached its lock, only this shows that some have gone.
    counts: Mutex<FxHashMap<PathBuf, usize>>,
}

impl Whole {
    pub(super) fn writer<'d>(&'d self, folder: &'d Folder<'d>) -> impl Writer<'d> + 'd {
        WholeWriter { whole: self, folder, parent: PathBuf::new(), count: 0, path: PathBuf::new() }
    }

    fn root(&self, folder: &Folder<'_>) -> Result<&(Arc<Staging>, PathBuf), WriteError> {
        let create = || {
            let staging = folder.places.main()?;
            let root = staging.new_path();
            fs::create_dir(&root).map(|()| (staging, root))
        };
        let root = self
            .root
            .get_or_init(|| create().map_err(|cause| Error::io("write in", &folder.path, &cause)));
        root.as_ref().map_err(|error| folder.explain(error.clone()))
    }

    /// Makes the folder appear, if anything was written. The writers must have been dropped.
    pub(super) fn publish(&self, folder: &Folder<'_>) -> Result<(), WriteError> {
        let counts = lock(&self.counts);
        let Some(Ok((staging, root))) = self.root.get().filter(|_| !counts.is_empty()) else {
            return Ok(());
        };
        let has_all = |(parent, &count): (&PathBuf, &usize)| {
            fs::read_dir(root.join(parent)).is_ok_and(|entries| entries.count() >= count)
        };
        if !counts.iter().all(has_all) {
            // An interrupt removes it too, and then `check` never returns.
            return staging.check().and(Err(staging.lost()));
        }
        let publish = || {
            if folder.policy.sync {
                sync::ahead(root);
                sync::tree(root)?;
            }
            let _publishing = staging::publishing();
            move_into(root, &folder.path, folder.policy.sync)
        };
        publish().or_else(|cause| {
            staging.check()?;
            Err(WriteError::Fatal(Error::io("create", &folder.path, &cause)))
        })
    }
}

struct WholeWriter<'d> {
    whole: &'d Whole,
    folder: &'d Folder<'d>,
    /// The folder that the latest inputs' folders were made in, and how many they are.
    parent: PathBuf,
    count: usize,
    path: PathBuf,
}

impl WholeWriter<'_> {
    fn add_count(&mut self) {
        if self.count > 0 {
            let mut counts = lock(&self.whole.counts);
            *counts.entry(self.parent.clone()).or_default() += std::mem::take(&mut self.count);
        }
    }

    /// Makes `self.path`, the folder of one input. A lone input has the root itself.
    fn create_folder(&mut self, root: &Path, subfolder: &Path) -> io::Result<()> {
        self.path.clear();
        self.path.extend([root, subfolder]);
        let Some(parent) = subfolder.parent() else { return Ok(()) };
        if parent.as_os_str() != self.parent.as_os_str() {
            self.add_count();
            create_below(root, parent)?;
            parent.clone_into(&mut self.parent);
        }
        fs::create_dir(&self.path)
    }
}

impl<'d> Writer<'d> for WholeWriter<'d> {
    fn put(
        &mut self,
        subfolder: &Path,
        outputs: Outputs<'_>,
    ) -> Result<Option<Box<dyn Pending + 'd>>, WriteError> {
        if outputs.iter().next().is_none() {
            return Ok(None);
        }
        let folder = self.folder;
        let (staging, root) = self.whole.root(folder)?;
        let created = self.create_folder(root, subfolder);
        let created =
            created.map_err(|cause| Error::io("create", &folder.path.join(subfolder), &cause));
        created
            .and_then(|()| folder.fill(staging, &self.path, subfolder, outputs))
            .map_err(|error| folder.explain(error))?;
        self.count += 1;
        Ok(None)
    }
}

impl Drop for WholeWriter<'_> {
    fn drop(&mut self) {
        self.add_count();
    }
}

/// Renames `staged` to `target`. If another process has made that folder meanwhile, the contents
/// are moved instead.
fn move_into(staged: &Path, target: &Path, sync: bool) -> io::Result<()> {
    match fs::rename(staged, target) {
        Err(_) if staged.is_dir() && target.is_dir() => {
            for entry in fs::read_dir(staged)?.collect::<io::Result<Vec<_>>>()? {
                move_into(&entry.path(), &target.join(entry.file_name()), sync)?;
            }
            if sync { sync::folder(target) } else { Ok(()) }
        }
        result => result,
    }
}
