//! The names in a file, and what each refers to.

use std::ops::Range;

use torok_compiler::Definition;
use torok_compiler::syntax::{Kind, SyntaxNode};

use crate::data::Shapes;
use crate::document::{FileType, Place};
use crate::workspace::View;

/// One use of a name, or its definition.
pub(crate) struct Symbol {
    pub place: Place,
    /// A name in a rule or a loop can mean a field of several blocks.
    pub definitions: Vec<Definition>,
    /// Where those are named. A built-in thing has no such place.
    pub targets: Vec<Place>,
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The name that touches the byte `at`, or else the empty range there.
pub(crate) fn word_around(text: &str, at: usize) -> Range<usize> {
    let start = text[..at].trim_end_matches(is_in_name).len();
    start..text.len() - text[at..].trim_start_matches(is_in_name).len()
}

/// The words in `text`.
pub(crate) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c| !is_in_name(c)).filter(|word| !word.is_empty())
}

impl View {
    /// The name that touches the byte `at`, if it means something.
    pub(crate) fn symbol_at(&self, at: usize) -> Option<Symbol> {
        let range = word_around(&self.document.text, at);
        let token = self.tree().token_at(range.start).filter(|_| !range.is_empty())?;
        let place = Place::new(&self.document, range);
        if token.kind() == Kind::Unit || token.parent()?.kind() == Kind::UnitDefinition {
            return self.unit_at(place);
        }
        let definitions = self.definitions_of(token)?;
        let project = self.project.as_ref()?;
        let mut targets: Vec<Place> =
            definitions.iter().filter_map(|&found| project.place_of(found)).collect();
        targets.sort_by(|a, b| a.key().cmp(&b.key()));
        targets.dedup();
        (!definitions.is_empty()).then_some(Symbol { place, definitions, targets })
    }

    fn definitions_of(&self, token: SyntaxNode<'_>) -> Option<Vec<Definition>> {
        let project = self.project.as_ref()?;
        let node = token.parent()?;
        match (token.kind(), node.kind()) {
            (Kind::Word, Kind::DataField | Kind::DataVariant) => {
                Some(vec![Shapes::of(project)?.definition(node)?])
            }
            (Kind::Word, _) | (_, Kind::LoopReference) if !self.is(FileType::Data) => {
                Some(project.analysis.definitions_at(token.span()))
            }
            _ => None,
        }
    }

    /// The name at `place`, if it is that of a unit which the schema defines.
    fn unit_at(&self, place: Place) -> Option<Symbol> {
        // Digits after a unit are a power.
        let name = place.text().trim_end_matches(char::is_numeric);
        let project = self.project.as_ref()?;
        let items = project.analysis.trees().flat_map(|tree| tree.root().nodes());
        let definitions = items.filter(|item| item.kind() == Kind::UnitDefinition);
        let defined = definitions
            .filter_map(|item| item.child(Kind::Word))
            .find(|word| word.text() == name)?;
        Some(Symbol {
            place: Place::new(&place.document, place.range.start..place.range.start + name.len()),
            definitions: Vec::new(),
            targets: vec![project.place(defined.span())?],
        })
    }

    /// Every symbol that is spelt `name`.
    pub(crate) fn symbols_named(&self, name: &str) -> impl Iterator<Item = Symbol> {
        let starts = self.document.text.match_indices(name).map(|(start, _)| start);
        let starts = starts.filter(|&start| !self.document.text[..start].ends_with(is_in_name));
        starts
            .filter_map(|start| self.symbol_at(start))
            .filter(move |symbol| symbol.place.text() == name)
    }
}
