//! Every use of a name, in all the programs and data files of the workspace.

use std::path::PathBuf;
use std::rc::Rc;

use crate::document::{FileType, Place};
use crate::symbols::Symbol;
use crate::workspace::{View, Workspace};

const ALL_TYPES: [FileType; 4] =
    [FileType::Schema, FileType::Transformer, FileType::Template, FileType::Data];

/// The places that refer to the same as the name at the byte `at`.
pub(crate) fn references(
    workspace: &Workspace,
    view: &View,
    at: usize,
    with_definition: bool,
) -> Vec<Place> {
    let Some(symbol) = view.symbol_at(at) else { return Vec::new() };
    let paths = paths_that_may_use(workspace, view, symbol.place.text());
    let mut found = namesakes(workspace, &paths, symbol.place.text());
    found.retain(|other| other.targets.iter().any(|target| symbol.targets.contains(target)));
    let places = found.into_iter().map(|other| other.place);
    places.filter(|place| with_definition || !symbol.targets.contains(place)).collect()
}

/// The files in the workspace of `view` from which a use of `name` could be reached.
pub(super) fn paths_that_may_use(workspace: &Workspace, view: &View, name: &str) -> Vec<PathBuf> {
    workspace.files.forget_listings();
    let paths = workspace.files.around(&view.document.path, &ALL_TYPES).into_iter();
    // Data imports nothing, so its own text tells.
    let may_use = |path: &PathBuf| {
        FileType::of(path) != Some(FileType::Data)
            || workspace.files.get(path).is_some_and(|data| data.text.contains(name))
    };
    paths.filter(may_use).collect()
}

/// The symbols that are spelt `name`, in the files at `paths` and in those that they name. Each
/// place comes once, with its targets in every program that it is part of.
pub(super) fn namesakes(workspace: &Workspace, paths: &[PathBuf], name: &str) -> Vec<Symbol> {
    let mut all = Vec::new();
    for view in paths.iter().filter_map(|path| workspace.view(path)) {
        all.extend(view.symbols_named(name));
        for document in view
            .project
            .iter()
            .filter(|_| !view.is(FileType::Data))
            .flat_map(|project| project.documents())
        {
            let other = View { document: Rc::clone(document), project: view.project.clone() };
            all.extend(other.symbols_named(name));
        }
    }
    all.sort_by(|a, b| a.place.key().cmp(&b.place.key()));
    all.dedup_by(|later, first| {
        let is_same = later.place == first.place;
        if is_same {
            later.targets.retain(|target| !first.targets.contains(target));
            first.targets.append(&mut later.targets);
        }
        is_same
    });
    all
}
