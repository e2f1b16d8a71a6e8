//! Renaming a field, a variant, a type, a unit, a variable or a function.
//!
//! A rename must not change what is rendered. A new name could hide another or be hidden by it, and
//! a string may spell the old one. So the result is analysed first, and refused if any name would
//! mean something else or any new problem would appear.

use std::path::PathBuf;
use std::rc::Rc;

use torok_vm::names::is_name;

use super::diagnostics::{Problem, problems};
use super::references::{namesakes, paths_that_may_use};
use crate::document::{Document, Place};
use crate::symbols::Symbol;
use crate::workspace::{View, Workspace};

/// The name at the byte `at`, if it is one that the user has given.
pub(crate) fn renamable(view: &View, at: usize) -> Result<Symbol, String> {
    let symbol = view.symbol_at(at).ok_or("there is no name of known meaning here")?;
    // The `value` of a variant is defined by that variant's name.
    let is_given = |target: &Place| target.text() == symbol.place.text();
    if symbol.targets.is_empty() || !symbol.targets.iter().all(is_given) {
        return Err(format!("`{}` is built in", symbol.place.text()));
    }
    Ok(symbol)
}

/// The places at which to write `new`, in order, or why the name at the byte `at` cannot be that.
pub(crate) fn rename(
    workspace: &Workspace,
    view: &View,
    at: usize,
    new: &str,
) -> Result<Vec<Place>, String> {
    let symbol = renamable(view, at)?;
    let old = symbol.place.text();
    if !is_name(new) {
        return Err(format!("`{new}` is not a name: use letters, digits and `_`"));
    }
    let paths = paths_that_may_use(workspace, view, old);
    if workspace.files.are_too_many(&view.document.path) {
        return Err("this folder has too many files to search; open a smaller one".to_owned());
    }
    let places = linked(namesakes(workspace, &paths, old), symbol.targets.clone());
    if new != old {
        check(workspace, &paths, &places, new)?;
    }
    Ok(places)
}

/// The places of the symbols that mean one of `targets`. A name that can mean the fields of two
/// blocks links them, so that both get the new name.
fn linked(mut symbols: Vec<Symbol>, mut targets: Vec<Place>) -> Vec<Place> {
    let mut places = Vec::new();
    while let Some(target) = targets.pop() {
        for symbol in symbols.extract_if(.., |symbol| symbol.targets.contains(&target)) {
            places.push(symbol.place);
            targets.extend(symbol.targets.into_iter().filter(|other| *other != target));
        }
    }
    places.sort_by(|a, b| a.key().cmp(&b.key()));
    places
}

/// What must be the same before and after a rename.
struct Meaning {
    /// For each symbol with the old or the new name, in order, the positions among them of its
    /// targets.
    links: Vec<Vec<Option<usize>>>,
    problems: Vec<String>,
}

fn meaning(workspace: &Workspace, paths: &[PathBuf], names: [&str; 2]) -> Meaning {
    let mut symbols: Vec<Symbol> =
        names.into_iter().flat_map(|name| namesakes(workspace, paths, name)).collect();
    symbols.sort_by(|a, b| a.place.key().cmp(&b.place.key()));
    let position = |target: &Place| {
        symbols.binary_search_by(|symbol| symbol.place.key().cmp(&target.key())).ok()
    };
    let links =
        symbols.iter().map(|symbol| symbol.targets.iter().map(position).collect()).collect();
    let views = paths.iter().filter_map(|path| workspace.view(path));
    let problems = views.flat_map(|view| problems(workspace, &view));
    let describe =
        |problem: Problem| format!("{} in {}", problem.message, problem.place.document.name());
    Meaning { links, problems: problems.map(describe).collect() }
}

fn check(
    workspace: &Workspace,
    paths: &[PathBuf],
    places: &[Place],
    new: &str,
) -> Result<(), String> {
    let Some(old) = places.first().map(Place::text) else { return Ok(()) };
    let by_file = places.chunk_by(|a, b| a.document.path == b.document.path);
    let edit = |places: &[Place]| {
        places[0].document.edited(places.iter().map(|place| (place.range.clone(), new)))
    };
    let edited: Vec<Rc<Document>> = by_file.map(edit).collect();
    let before = meaning(workspace, paths, [old, new]);
    let after = workspace.files.supposing(&edited, || meaning(workspace, paths, [old, new]));
    if after.problems.len() > before.problems.len() {
        let is_new = |problem: &&String| !before.problems.contains(problem);
        let problem = after.problems.iter().find(is_new).unwrap_or(&after.problems[0]);
        return Err(format!("that would cause a problem: {problem}"));
    }
    if after.links != before.links {
        return Err(format!("`{new}` is in use, and one of the two would hide the other"));
    }
    Ok(())
}
