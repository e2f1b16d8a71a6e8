//! What could be written at the cursor.
//!
//! Text that is being typed seldom parses: in `pipe.` the name is missing, and the next line's first
//! word would be taken for it. So a placeholder is put at the cursor, that text is analysed, and the
//! analysis says what could stand in the placeholder's place.

mod code;
mod data;
mod schema;
mod unclosed;
mod units;

use std::ops::Range;

use indexmap::IndexMap;
use torok_compiler::syntax::{Kind, SyntaxNode};
use torok_compiler::{Analysis, Definition};

use super::Sort;
use super::describe::describe;
use crate::document::{Document, FileType, PLACEHOLDER};
use crate::symbols::word_around;
use crate::units::Units;
use crate::workspace::{View, Workspace};

pub(crate) struct Item {
    pub label: String,
    pub sort: Sort,
    pub detail: String,
    pub doc: String,
}

pub(crate) struct Completions {
    /// The text that an item replaces.
    pub range: Range<usize>,
    /// The likeliest come first.
    pub items: Vec<Item>,
}

pub(crate) fn complete(
    workspace: &Workspace,
    document: &Document,
    at: usize,
) -> Option<Completions> {
    let around = document.tree().token_at(at).filter(|token| token.range().start < at);
    if around.is_some_and(is_prose) {
        return None;
    }
    if let Some(found) = units::complete(workspace, document, at) {
        return Some(found);
    }
    let word = word_around(&document.text, at);
    if document.text[word.clone()].starts_with(char::is_numeric) {
        return None;
    }
    let view = filled_in(workspace, document, word.clone(), PLACEHOLDER)?;
    let token = view.tree().token_at(word.start)?;
    let lies_in = |kind| token.ancestors().any(|node| node.kind() == kind);
    let mut items = match document.file_type? {
        _ if is_prose(token) => return None,
        FileType::Data => data::values(&view, token),
        FileType::Schema if lies_in(Kind::Default) => data::values(&view, token),
        FileType::Schema if !lies_in(Kind::Where) => Some(schema::items(&view, token)),
        _ => code::items(&view, token),
    };
    if items.is_none() && (view.is(FileType::Data) || lies_in(Kind::Default)) {
        // With no colon after it, a field's name would pass for the payload of a variant before it.
        let has_colon = document.text[word.end..].trim_start().starts_with(':');
        let field = if has_colon { PLACEHOLDER.to_owned() } else { format!("{PLACEHOLDER}: 0") };
        let view = filled_in(workspace, document, word.clone(), &field)?;
        items = data::fields(&view, view.tree().token_at(word.start)?);
    }
    let unique: IndexMap<String, Item> =
        items?.into_iter().rev().map(|item| (item.label.clone(), item)).collect();
    Some(Completions { range: word.start..at, items: unique.into_values().rev().collect() })
}

/// Whether `token` is text for people or for the output, where no name has a meaning.
fn is_prose(token: SyntaxNode<'_>) -> bool {
    matches!(token.kind(), Kind::Comment | Kind::Doc | Kind::Text)
}

/// The view of `document` with `text` in place of `range`, and with what is open there closed.
fn filled_in(
    workspace: &Workspace,
    document: &Document,
    range: Range<usize>,
    text: &str,
) -> Option<View> {
    let before = &document.text[..range.start];
    let after = &document.text[range.end..];
    let closers = match document.file_type? {
        FileType::Template => unclosed::in_template(before, after),
        _ => unclosed::brackets(before, after),
    };
    workspace.view_of(document.edited([(range, &*format!("{text}{closers}"))]))
}

impl Item {
    fn plain(label: &str, sort: Sort) -> Self {
        Self { label: label.to_owned(), sort, detail: String::new(), doc: String::new() }
    }

    fn keywords(words: &[&str]) -> impl Iterator<Item = Self> {
        words.iter().map(|word| Self::plain(word, Sort::Keyword))
    }

    /// An item for each name, with what is known of its definition.
    fn described<'n>(
        analysis: &Analysis,
        names: impl IntoIterator<Item = (&'n str, Option<Definition>)>,
    ) -> Vec<Self> {
        let units = Units::of(Some(analysis));
        let item = |(name, definition): (&str, Option<Definition>)| match definition
            .and_then(|definition| describe(analysis, &units, definition))
        {
            Some(found) => Self {
                label: name.to_owned(),
                sort: found.sort,
                detail: found.detail,
                doc: found.doc,
            },
            None => Self::plain(name, Sort::Field),
        };
        names.into_iter().map(item).collect()
    }
}

/// Whether the node `outer` starts with `token`.
fn starts_with(outer: SyntaxNode<'_>, token: SyntaxNode<'_>) -> bool {
    outer.range().start == token.range().start
}
