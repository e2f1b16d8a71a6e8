//! Choosing the staging folder for a file.
//!
//! A file gets its group and its ACL from the folder that it is created in, and a rename changes
//! neither. So a file is staged in a folder that hands down the same as its own. Usually one
//! staging folder serves a whole run.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::write::WriteError;
use crate::write::identity::nearest_existing;
use crate::write::permissions::Inheritance;
use crate::write::staging::Staging;

/// The staging folders of a run.
pub(super) struct Places {
    /// The folder of the first one, where later runs look for what this one leaves.
    home: PathBuf,
    made: Mutex<Vec<(Inheritance, Arc<Staging>)>>,
}

impl Places {
    pub(super) fn new(home: &Path) -> Self {
        Self { home: home.to_owned(), made: Mutex::default() }
    }

    fn made(&self) -> MutexGuard<'_, Vec<(Inheritance, Arc<Staging>)>> {
        self.made.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The first staging folder, which is made now if need be.
    pub(super) fn main(&self) -> io::Result<Arc<Staging>> {
        let mut made = self.made();
        if made.is_empty() {
            fs::create_dir_all(&self.home)?;
            made.push((Inheritance::of(&self.home)?, Arc::new(Staging::create(&self.home)?)));
        }
        Ok(Arc::clone(&made[0].1))
    }

    /// The staging folder for what is to appear in `folder`, which need not exist yet.
    pub(super) fn for_folder(&self, folder: &Path) -> io::Result<Arc<Staging>> {
        let main = self.main()?;
        let (folder, inheritance) = match Inheritance::of(folder) {
            Ok(inheritance) => (folder, inheritance),
            Err(_) => {
                let above = nearest_existing(folder);
                (above, Inheritance::of(above)?)
            }
        };
        let mut made = self.made();
        if let Some((_, staging)) = made.iter().find(|(known, _)| *known == inheritance) {
            return Ok(Arc::clone(staging));
        }
        main.note_elsewhere(folder);
        let staging = Arc::new(Staging::create(folder)?);
        made.push((inheritance, Arc::clone(&staging)));
        Ok(staging)
    }

    /// Fails if any of them has been removed.
    pub(super) fn check(&self) -> Result<(), WriteError> {
        self.made().iter().try_for_each(|(_, staging)| staging.check())
    }
}

/// One thread's parts of the staging folders. Threads that shared one would wait for its lock.
#[derive(Default)]
pub(super) struct Corners {
    corners: Vec<(Arc<Staging>, PathBuf)>,
    /// The folder that was asked for last, and its corner.
    last: Option<(PathBuf, usize)>,
    names_given: usize,
}

impl Corners {
    /// An unused path for something that is to appear in `folder`, and the staging folder that it is in.
    pub(super) fn new_path(&mut self, places: &Places, folder: &Path) -> io::Result<(PathBuf, &Staging)> {
        let corner = match &self.last {
            Some((last, corner)) if last.as_os_str() == folder.as_os_str() => *corner,
            _ => {
                let corner = self.corner_in(places.for_folder(folder)?)?;
                self.last = Some((folder.to_owned(), corner));
                corner
            }
        };
        self.names_given += 1;
        let (staging, corner) = &self.corners[corner];
        Ok((corner.join(self.names_given.to_string()), staging))
    }

    fn corner_in(&mut self, staging: Arc<Staging>) -> io::Result<usize> {
        if let Some(known) = self.corners.iter().position(|(known, _)| Arc::ptr_eq(known, &staging)) {
            return Ok(known);
        }
        let corner = staging.new_path();
        fs::create_dir(&corner)?;
        self.corners.push((staging, corner));
        Ok(self.corners.len() - 1)
    }
}
