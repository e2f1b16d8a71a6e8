//! The errors and warnings that a file has or causes.

use std::rc::Rc;

use torok_vm::diagnostic::{Diagnostic, Severity, SourceId, Span};

use crate::data::validate;
use crate::document::{Document, FileType, Place};
use crate::nearby::named_in_comment;
use crate::workspace::{View, Workspace};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Level {
    Error,
    /// A warning, with its name.
    Warning(&'static str),
    /// Something that the command would not say.
    Note,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Problem {
    pub place: Place,
    pub level: Level,
    pub message: String,
    pub help: Option<String>,
    /// The other places involved, each with a remark.
    pub related: Vec<(Place, String)>,
}

/// The problems of `view`'s file, and those of the rest of its program.
pub(crate) fn problems(workspace: &Workspace, view: &View) -> Vec<Problem> {
    if view.is(FileType::Data) {
        return of_data(workspace, view);
    }
    let Some(project) = &view.project else { return Vec::new() };
    let mut problems = Vec::new();
    for found in project.analysis.diagnostics() {
        // A warning about no file is about the program that was made up around a schema.
        let is_in_file = found.span().is_some_and(|span| project.place(span).is_some());
        if is_in_file || found.severity == Severity::Error {
            add(found, &view.document, |span| project.place(span), &mut problems);
        }
    }
    // The guess may be what is wrong.
    if let Some(schema) = project.given_schema.as_ref().and_then(|path| workspace.files.get(path)) {
        let remark = "this schema is the only fit nearby; a `schema` tag can name another";
        for problem in &mut problems {
            problem.related.push((Place::new(&schema, 0..0), remark.to_owned()));
        }
    }
    problems
}

fn of_data(workspace: &Workspace, view: &View) -> Vec<Problem> {
    let document = &view.document;
    let in_data = |span: Span| Some(Place::new(document, span.range()));
    let mut problems = Vec::new();
    let validated =
        view.project.as_ref().and_then(|schema| Some((schema, validate(schema, &document.text)?)));
    if let Some((schema, found)) = validated {
        let place = |span: Span| {
            if span.source == SourceId::DATA { in_data(span) } else { schema.place(span) }
        };
        found.iter().for_each(|found| add(found, document, place, &mut problems));
        // One that is placed in the schema would otherwise be shown there too.
        problems.retain(|problem| problem.place.document.path == document.path);
        return problems;
    }
    document.parse().errors.iter().for_each(|found| add(found, document, in_data, &mut problems));
    problems.push(why_unchecked(workspace, view));
    problems
}

fn why_unchecked(workspace: &Workspace, view: &View) -> Problem {
    const ADVICE: &str = "name one in the first line, as in `-- schema \"case.ocs\"`";
    let document = &view.document;
    let (level, message, help) = match (named_in_comment(document), &view.project) {
        (_, Some(_)) => {
            (Level::Note, "this file is not checked, since its schema has errors".to_owned(), None)
        }
        (Some(path), None) => (Level::Error, format!("cannot read the schema `{path}`"), None),
        _ if workspace.best_fits(document).is_empty() => {
            (Level::Note, "no schema nearby fits this file".to_owned(), Some(ADVICE))
        }
        _ => (Level::Note, "several schemas nearby fit this file".to_owned(), Some(ADVICE)),
    };
    let place = Place::new(document, 0..document.text.find('\n').unwrap_or(document.text.len()));
    Problem { place, level, message, help: help.map(str::to_owned), related: Vec::new() }
}

/// Adds `found` at its first place. If that is in another file than the one that is `viewed`, it is
/// also added where the viewed one leads to it.
fn add(
    found: &Diagnostic,
    viewed: &Rc<Document>,
    place: impl Fn(Span) -> Option<Place>,
    problems: &mut Vec<Problem>,
) {
    let labels =
        found.labels.iter().filter_map(|(span, remark)| Some((place(*span)?, remark.clone())));
    let mut labels: Vec<(Place, String)> = labels.collect();
    if labels.is_empty() {
        labels.push((Place::new(viewed, 0..0), String::new()));
    }
    let at = |position: usize| {
        let mut related = labels.clone();
        let (place, _) = related.remove(position);
        let level = match found.severity {
            Severity::Error => Level::Error,
            Severity::Warning(kind) => Level::Warning(kind.name()),
        };
        Problem { place, level, message: found.message.clone(), help: found.help.clone(), related }
    };
    problems.push(at(0));
    let in_viewed = labels.iter().position(|(place, _)| place.document.path == viewed.path);
    let is_schema = viewed.file_type == Some(FileType::Schema);
    problems.extend(in_viewed.filter(|&position| position > 0 && !is_schema).map(at));
}
