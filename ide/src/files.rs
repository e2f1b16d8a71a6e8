//! The files that the server can see: an editor's unsaved text, and else the disk.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::SystemTime;

use rustc_hash::FxHashMap;
use torok_vm::limits::SOURCE_BYTES;
use walkdir::{DirEntry, WalkDir};

use crate::document::{Document, FileType};

/// How many files and folders are looked at in one folder of the workspace.
const MOST_WALKED: usize = 200_000;

/// What changes when a file does.
type Stamp = (Option<SystemTime>, u64);

/// The files of torok's languages in one folder.
#[derive(Default)]
struct Listing {
    paths: BTreeSet<PathBuf>,
    is_cut_short: bool,
}

#[derive(Default)]
pub(crate) struct Files {
    /// The folders that the editor has open.
    pub roots: Vec<PathBuf>,
    unsaved: RefCell<BTreeMap<PathBuf, Rc<Document>>>,
    saved: RefCell<FxHashMap<PathBuf, (Stamp, Rc<Document>)>>,
    /// The text that each file was last supposed to have.
    supposed: RefCell<FxHashMap<PathBuf, Rc<Document>>>,
    listings: RefCell<FxHashMap<PathBuf, Listing>>,
}

impl Files {
    /// Makes `document` the text of its file, and gives the unsaved one that it replaces.
    pub(crate) fn open(&self, document: Rc<Document>) -> Option<Rc<Document>> {
        self.unsaved.borrow_mut().insert(document.path.clone(), document)
    }

    /// Goes back to what the disk has.
    pub(crate) fn close(&self, path: &Path) {
        self.unsaved.borrow_mut().remove(path);
        self.supposed.borrow_mut().remove(path);
        self.note(path);
    }

    pub(crate) fn open_paths(&self) -> Vec<PathBuf> {
        self.unsaved.borrow().keys().cloned().collect()
    }

    /// Gives what `ask` finds if the files were `documents`.
    pub(crate) fn supposing<T>(&self, documents: &[Rc<Document>], ask: impl FnOnce() -> T) -> T {
        let before: Vec<_> = documents.iter().map(|new| self.open(self.as_supposed(new))).collect();
        let answer = ask();
        for (new, old) in documents.iter().zip(before) {
            match old {
                Some(old) => _ = self.open(old),
                None => _ = self.unsaved.borrow_mut().remove(&new.path),
            }
        }
        answer
    }

    /// `new`, or the same `Rc` as last time if the text is the same, so that its analysis still
    /// holds. While a name is typed, completion supposes the same text after each letter.
    fn as_supposed(&self, new: &Rc<Document>) -> Rc<Document> {
        let mut supposed = self.supposed.borrow_mut();
        let last = supposed.entry(new.path.clone()).or_insert_with(|| Rc::clone(new));
        if last.text != new.text {
            *last = Rc::clone(new);
        }
        Rc::clone(last)
    }

    /// The file at `path`. It is the same `Rc` for as long as the file stays the same.
    pub(crate) fn get(&self, path: &Path) -> Option<Rc<Document>> {
        if let Some(document) = self.unsaved.borrow().get(path) {
            return Some(Rc::clone(document));
        }
        // Reading a pipe or a device might never end.
        let metadata = fs::metadata(path)
            .ok()
            .filter(|found| found.is_file() && found.len() <= SOURCE_BYTES as u64)?;
        let stamp = (metadata.modified().ok(), metadata.len());
        let mut saved = self.saved.borrow_mut();
        if let Some((_, document)) = saved.get(path).filter(|(known, _)| *known == stamp) {
            return Some(Rc::clone(document));
        }
        let bytes = fs::read(path).ok()?;
        let document = Document::new(path, &encoding_rs::UTF_8.decode(&bytes).0);
        saved.insert(path.to_owned(), (stamp, Rc::clone(&document)));
        Some(document)
    }

    /// Notes that a file may have been made, changed or deleted.
    pub(crate) fn note(&self, path: &Path) {
        self.saved.borrow_mut().remove(path);
        let mut listings = self.listings.borrow_mut();
        for (_, listing) in listings.iter_mut().filter(|(top, _)| path.starts_with(top)) {
            listing.paths.extend(FileType::of(path).map(|_| path.to_owned()));
        }
    }

    /// Has the folders searched anew, for an editor that tells of no changes on the disk.
    pub(crate) fn forget_listings(&self) {
        self.listings.borrow_mut().clear();
    }

    /// The folder of the workspace that `path` lies in, or else its own.
    fn top_of<'p>(&'p self, path: &'p Path) -> &'p Path {
        let root = self.roots.iter().find(|root| path.starts_with(root));
        root.map(PathBuf::as_path).or(path.parent()).unwrap_or(path)
    }

    /// The files of these `types` that are open, or in the same workspace as `path`.
    pub(crate) fn around(&self, path: &Path, types: &[FileType]) -> BTreeSet<PathBuf> {
        let top = self.top_of(path);
        let mut listings = self.listings.borrow_mut();
        let listing = listings.entry(top.to_owned()).or_insert_with(|| list(top));
        let unsaved = self.unsaved.borrow();
        let is_wanted =
            |path: &&PathBuf| FileType::of(path).is_some_and(|found| types.contains(&found));
        listing.paths.iter().chain(unsaved.keys()).filter(is_wanted).cloned().collect()
    }

    /// Whether [`Self::around`] has left some files out.
    pub(crate) fn are_too_many(&self, path: &Path) -> bool {
        self.listings.borrow().get(self.top_of(path)).is_some_and(|listing| listing.is_cut_short)
    }
}

fn list(top: &Path) -> Listing {
    let mut entries = WalkDir::new(top)
        .into_iter()
        .filter_entry(|entry| entry.depth() == 0 || may_hold_sources(entry));
    let paths = entries.by_ref().take(MOST_WALKED).flatten().map(DirEntry::into_path);
    let paths = paths.filter(|path| FileType::of(path).is_some()).collect();
    Listing { paths, is_cut_short: entries.next().is_some() }
}

/// Leaves out what is hidden, what build tools keep, and the cases that a sweep has written.
fn may_hold_sources(entry: &DirEntry) -> bool {
    let name = entry.file_name();
    let has = |name: &str| entry.path().join(name).exists();
    let is_made =
        || name == "node_modules" || has("CACHEDIR.TAG") || (has("cases.csv") && has("0001"));
    !(name.as_encoded_bytes().starts_with(b".") || (entry.file_type().is_dir() && is_made()))
}
