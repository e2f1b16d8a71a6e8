//! Choosing the staging folder for a file.
//!
//! A file gets its group and its ACL from the folder that it is created in, and a rename changes
//! neither. So a file is staged in a folder that hands down the same as its own. Usually one
//! staging folder serves a whole run.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};

use crate::locks::lock;
use crate::write::WriteError;
use crate::write::identity::{nearest_existing, parent};
use crate::write::permissions::{Defaults, Inheritance};
use crate::write::staging::Staging;
use crate::write::target::Target;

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
        lock(&self.made)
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

/// One thread's part of a staging folder. Threads that shared one would wait for its lock.
pub(super) struct Corner {
    pub staging: Arc<Staging>,
    pub defaults: Defaults,
    path: PathBuf,
    names_given: usize,
}

impl Corner {
    /// An unused path in it.
    pub(super) fn new_path(&mut self) -> PathBuf {
        self.names_given += 1;
        self.path.join(self.names_given.to_string())
    }
}

/// One thread's corners.
#[derive(Default)]
pub(super) struct Corners {
    corners: Vec<Corner>,
    /// The folder that was asked for last, and its corner.
    last: Option<(PathBuf, usize)>,
}

impl Corners {
    /// The corner for something new that is to appear in `folder`.
    pub(super) fn for_folder(&mut self, places: &Places, folder: &Path) -> io::Result<&mut Corner> {
        let number = match &self.last {
            Some((last, number)) if last.as_os_str() == folder.as_os_str() => *number,
            _ => {
                let number = self.number_in(places.for_folder(folder)?)?;
                self.last = Some((folder.to_owned(), number));
                number
            }
        };
        Ok(&mut self.corners[number])
    }

    /// The corner for the file of `target`. One that replaces another takes nothing from its
    /// folder, so that need not be looked at.
    pub(super) fn for_target(
        &mut self,
        places: &Places,
        target: &Target,
    ) -> io::Result<&mut Corner> {
        let suits =
            |corner: &Corner| target.existing.as_ref().is_some_and(|old| corner.defaults.suit(old));
        match self.corners.iter().position(suits) {
            Some(number) => Ok(&mut self.corners[number]),
            None => self.for_folder(places, parent(&target.path)),
        }
    }

    fn number_in(&mut self, staging: Arc<Staging>) -> io::Result<usize> {
        if let Some(known) =
            self.corners.iter().position(|known| Arc::ptr_eq(&known.staging, &staging))
        {
            return Ok(known);
        }
        let path = staging.new_path();
        fs::create_dir(&path)?;
        self.corners.push(Corner { staging, defaults: Defaults::of(&path)?, path, names_given: 0 });
        Ok(self.corners.len() - 1)
    }
}
