//! Finding the schema of a file that names none.
//!
//! The fit cannot be "has no error", or the schema would be lost at the first typo. So it is judged
//! by how many of the file's names the schema has.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashSet;
use torok_compiler::syntax::{Kind, SyntaxNode};

use crate::data::{owner, validate};
use crate::document::{Document, FileType, PLACEHOLDER};
use crate::files::Files;
use crate::project::Project;

/// How many folders up from a file's own are searched.
const LEVELS_UP: usize = 3;
/// How many entries of one folder are looked at.
const MOST_ENTRIES: usize = 20_000;

/// The path in a data file's first line, `-- schema "FILE"`.
pub(crate) fn named_in_comment(document: &Document) -> Option<&str> {
    let comment = document.text.lines().next()?.trim().strip_prefix("--")?;
    comment.trim_start().strip_prefix("schema")?.trim_start().strip_prefix('"')?.strip_suffix('"')
}

/// The schemas that fit `document` best, in the nearest folder that has any that fit.
pub(crate) fn best_fits(
    files: &Files,
    document: &Document,
    analysed: impl Fn(&Rc<Document>) -> Option<Rc<Project>>,
) -> Vec<PathBuf> {
    let names = names_in(document);
    let is_data = document.file_type == Some(FileType::Data);
    let known = files.around(&document.path, &[FileType::Schema, FileType::Template]);
    let fit = |path: PathBuf| {
        let schema = files.get(&path).filter(|schema| schema.has(&[Kind::RootDefinition]))?;
        let project = analysed(&schema)?;
        let records = &project.analysis.schema()?.records;
        // Data starts with the root's fields, and a template may be in a loop over any block.
        let records = &records[if is_data { records.len() - 1 } else { 0 }..];
        let fields: FxHashSet<&str> =
            records.iter().flat_map(|record| record.field_names()).collect();
        let count = names.iter().filter(|name| fields.contains(*name)).count();
        (2 * count >= names.len()).then(|| (count, path, Rc::clone(&project)))
    };
    for folder in document.path.ancestors().skip(1).take(1 + LEVELS_UP) {
        let mut fits: Vec<_> =
            schemas_at(files, folder, &known, is_data).into_iter().filter_map(fit).collect();
        let Some(most) = fits.iter().map(|&(count, ..)| count).max() else { continue };
        fits.retain(|&(count, ..)| count == most);
        let errors = |project: &Project| {
            validate(project, &document.text).map_or(usize::MAX, |found| found.len())
        };
        if is_data && fits.len() > 1 {
            let fewest = fits.iter().map(|(.., project)| errors(project)).min();
            fits.retain(|(.., project)| Some(errors(project)) == fewest);
        }
        return fits.into_iter().map(|(_, path, _)| path).collect();
    }
    Vec::new()
}

/// The schemas in `folder`, and those that its templates name for a whole template folder. Data
/// often lies beside the folder of its program, so for that it `looks_below` too.
fn schemas_at(
    files: &Files,
    folder: &Path,
    known: &BTreeSet<PathBuf>,
    looks_below: bool,
) -> BTreeSet<PathBuf> {
    let on_disk = fs::read_dir(folder).into_iter().flatten().flatten().take(MOST_ENTRIES);
    let is_near = |path: &&PathBuf| match FileType::of(path) {
        Some(FileType::Schema) if looks_below => {
            path.ancestors().skip(1).take(2).any(|outer| outer == folder)
        }
        _ => path.parent() == Some(folder),
    };
    let mut schemas = BTreeSet::new();
    for path in on_disk.map(|entry| entry.path()).chain(known.iter().filter(is_near).cloned()) {
        match FileType::of(&path) {
            Some(FileType::Schema) => _ = schemas.insert(path),
            Some(FileType::Template) => {
                if let Some(template) =
                    files.get(&path).filter(|found| found.text.contains("schema"))
                {
                    schemas.extend(template.named_by(&[Kind::Header]));
                }
            }
            _ => {}
        }
    }
    schemas
}

/// The names that `document` expects of its schema.
fn names_in(document: &Document) -> FxHashSet<&str> {
    let is_in = |word: SyntaxNode<'_>, kinds: &[Kind]| {
        word.parent().is_some_and(|node| kinds.contains(&node.kind()))
    };
    let words = || document.tree().tokens().filter(|token| token.kind() == Kind::Word);
    if document.file_type == Some(FileType::Data) {
        let is_outermost = |field: SyntaxNode<'_>| {
            field.child(Kind::Symbol).is_some()
                && owner(field).is_some_and(|outer| outer.kind() == Kind::File)
        };
        let names = words().filter(|&word| {
            is_in(word, &[Kind::DataField]) && word.parent().is_some_and(is_outermost)
        });
        return names.map(SyntaxNode::text).filter(|&name| name != PLACEHOLDER).collect();
    }
    let binders = [Kind::Bind, Kind::Parameters, Kind::For, Kind::ForTag, Kind::ForInTag];
    let mut own: FxHashSet<&str> =
        words().filter(|&word| is_in(word, &binders)).map(SyntaxNode::text).collect();
    own.extend(["root", "loop", "value", "true", "false", PLACEHOLDER]);
    let used =
        words().filter(|&word| is_in(word, &[Kind::Name, Kind::Field])).map(SyntaxNode::text);
    used.filter(|name| !own.contains(name)).collect()
}
