//! Names that only the data can judge, and tags in files that are not templates.

use indexmap::IndexMap;
use torok_vm::Dialect;
use torok_vm::diagnostic::Span;
use torok_vm::functions::Function;
use torok_vm::names::leading_name;
use torok_vm::watch::{self, Concern, WatchedName};

use super::foreign::delimited;
use super::{Subject, Warnings};
use crate::tree::{Declaration, Form, Node, Step};

/// The most tags that are looked at in one copied file.
const MOST_TAGS: usize = 20;

/// The names in the tags of each text file that a template folder copies.
fn tags_in_copies<'a>(subject: &Subject<'a>) -> impl Iterator<Item = Vec<(&'a str, Span)>> {
    let sources = subject.sources;
    sources.copied_files().map(move |source| {
        let named = |(range, inside): (_, &'a str)| {
            let mut words = inside.split(|c: char| !c.is_alphanumeric() && c != '_');
            let name = words.find(|word| !["", "if", "for", "format", "join"].contains(word))?;
            (leading_name(name) == name).then(|| (name, Span::new(source, range)))
        };
        delimited(sources.text(source), ["{{", "}}"]).take(MOST_TAGS).filter_map(named).collect()
    })
}

/// A copied file with a tag that names one of the schema's fields.
pub(super) fn unmarked_template(subject: &Subject<'_>, warnings: &mut Warnings) {
    let records = &subject.types().schema.records;
    for tags in tags_in_copies(subject).filter(|_| !records.is_empty()) {
        let is_field =
            |(name, _): &&(&str, Span)| records.iter().any(|record| record.field(name).is_some());
        let first = tags.iter().find(is_field);
        warnings.extend(first.map(|&(name, span)| watch::unmarked_template(name, span)));
    }
}

/// The name that `node` looks up, with its place.
fn name_in(node: &Node) -> Option<(&str, Span)> {
    match node.form() {
        Form::Name(name) | Form::Outer { name, .. } => Some((name, node.span())),
        Form::Select(_, Step::Field(name, span)) => Some((name, span)),
        _ => None,
    }
}

/// What a schemaless template leaves to be checked against each input.
pub(crate) fn watched_names(subject: &Subject<'_>) -> Vec<WatchedName> {
    if subject.dialect() != Dialect::Template || subject.module.schema.is_some() {
        return Vec::new();
    }
    // A name that is printed and absent is an error already, so only the others are watched.
    let mut names: IndexMap<&str, (Span, Concern)> = IndexMap::new();
    let of_tags = subject.module.tags.iter().filter_map(|tag| match tag {
        Declaration::Bind { value: node, .. } | Declaration::Require { condition: node, .. } => {
            Some(node)
        }
        _ => None,
    });
    of_tags.for_each(|path| add_path(subject, path, false, &mut names));
    for parent in subject.nodes.iter().filter(|node| !matches!(node.form(), Form::Select(..))) {
        let is_printed = matches!(parent.form(), Form::Text(_));
        for path in parent.args() {
            add_path(subject, path, is_printed, &mut names);
        }
    }
    let mut watched: Vec<WatchedName> = names
        .into_iter()
        .map(|(name, (span, concern))| WatchedName { name: name.to_owned(), span, concern })
        .collect();
    for tags in tags_in_copies(subject) {
        let in_copy = |(name, span): (&str, Span)| WatchedName {
            name: name.to_owned(),
            span,
            concern: Concern::InCopiedFile,
        };
        watched.extend(tags.into_iter().map(in_copy));
    }
    watched
}

fn add_path<'a>(
    subject: &Subject<'_>,
    path: &'a Node,
    is_printed: bool,
    names: &mut IndexMap<&'a str, (Span, Concern)>,
) {
    let mut step = Some(path);
    while let Some(node) = step {
        step = if let Form::Select(from, _) = node.form() { from } else { None };
        let is_variable = subject.tables().definitions.contains_key(&node.span());
        let Some((name, span)) = name_in(node).filter(|_| !is_variable) else { continue };
        let concern = match step.and_then(name_in) {
            Some((owner, _)) if matches!(name, "length" | "size" | "count" | "len") => {
                Concern::LengthOf(owner.to_owned())
            }
            Some((owner, _))
                if Function::named(name).is_some_and(Function::may_omit_parentheses) =>
            {
                Concern::CallOn(owner.to_owned())
            }
            _ if is_printed || matches!(name, "root" | "value") => Concern::None,
            _ => Concern::Spelling,
        };
        let known = names.entry(name).or_insert((span, Concern::None));
        if known.1 == Concern::None {
            *known = (span, concern);
        }
    }
}
