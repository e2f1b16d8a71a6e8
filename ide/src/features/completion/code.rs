//! Names in expressions: fields, variants, variables, functions and types.

use torok_compiler::syntax::{Kind, SyntaxNode};
use torok_compiler::{Analysis, Definition};
use torok_vm::functions::Function;
use torok_vm::names::leading_name;

use super::{Item, data, starts_with};
use crate::document::FileType;
use crate::features::Sort;
use crate::workspace::View;

const DECLARATIONS: &[&str] = &["render", "in", "require", "def", "import", "floats"];
const TAGS: &[&str] = &[
    "if", "else", "for", "end", "file", "contains", "raw", "endraw", "require", "def", "import",
    "include", "floats", "schema",
];
const LOOP_FACTS: &[&str] = &["index", "length", "first", "last", "key", "value"];

/// What could stand in place of `token`.
pub(super) fn items(view: &View, token: SyntaxNode<'_>) -> Option<Vec<Item>> {
    let analysis = view.analysis()?;
    let node = token.parent()?;
    let names = || Item::described(analysis, analysis.names_at(token.span()));
    Some(match node.kind() {
        Kind::Name => names()
            .into_iter()
            .chain(functions(analysis, token))
            .chain(keywords(view, node))
            .collect(),
        Kind::LoopReference => names(),
        Kind::Field if is_of_loop(view, node) => Item::keywords(LOOP_FACTS).collect(),
        // Any function can be called as a method, which is of use on values that have no fields.
        Kind::Field => Some(names())
            .filter(|members| !members.is_empty())
            .unwrap_or_else(|| functions(analysis, token)),
        Kind::Call | Kind::MethodCall => functions(analysis, token),
        Kind::Descend => {
            let schema = analysis.schema()?;
            let named = schema
                .named
                .iter()
                .map(|&kind| (schema.type_name(kind), Some(Definition::Type(kind))));
            Item::described(analysis, named)
        }
        Kind::StringLiteral => compared_variants(analysis, node)?,
        _ => return None,
    })
}

fn is_in_loop(view: &View, node: SyntaxNode<'_>) -> bool {
    let opens_loop = |section: SyntaxNode<'_>| {
        section
            .nodes()
            .next()
            .is_some_and(|tag| matches!(tag.kind(), Kind::ForTag | Kind::ForInTag))
    };
    view.is(FileType::Template)
        && node.ancestors().any(|outer| outer.kind() == Kind::Section && opens_loop(outer))
}

fn is_of_loop(view: &View, field: SyntaxNode<'_>) -> bool {
    field.nodes().next().is_some_and(|start| start.text().trim_start_matches('.') == "loop")
        && is_in_loop(view, field)
}

/// The program's own functions that stand above `token` or in other files, and the built-in ones.
fn functions(analysis: &Analysis, token: SyntaxNode<'_>) -> Vec<Item> {
    let is_visible = |def: &SyntaxNode<'_>| {
        def.kind() == Kind::Def
            && (def.span().source != token.span().source || def.range().end <= token.range().start)
    };
    let defs = analysis.trees().flat_map(|tree| tree.root().descendants()).filter(is_visible);
    let own = defs
        .filter_map(|def| def.child(Kind::Word))
        .map(|name| (name.text(), Some(Definition::Def(name.span()))));
    let named =
        Function::ALL.iter().filter(|function| leading_name(function.name()) == function.name());
    Item::described(
        analysis,
        own.chain(named.map(|&function| (function.name(), Some(Definition::Function(function))))),
    )
}

fn keywords(view: &View, name: SyntaxNode<'_>) -> Vec<Item> {
    let mut items: Vec<Item> = Item::keywords(&["convert", "if", "for", "true", "false"]).collect();
    items.extend((!view.is(FileType::Schema)).then(|| Item::plain("root", Sort::Variable)));
    items.extend(is_in_loop(view, name).then(|| Item::plain("loop", Sort::Variable)));
    match name.parent() {
        Some(outer) if outer.kind() == Kind::PrintTag => items.extend(Item::keywords(TAGS)),
        Some(outer) if outer.kind() == Kind::Write && starts_with(outer, name) => {
            items.extend(Item::keywords(DECLARATIONS))
        }
        _ => {}
    }
    items
}

/// In `drive == "…"`, the variants of `drive`.
fn compared_variants(analysis: &Analysis, string: SyntaxNode<'_>) -> Option<Vec<Item>> {
    let other = string
        .parent()
        .filter(|outer| outer.kind() == Kind::Binary)?
        .nodes()
        .find(|&side| side != string)?;
    let schema = analysis.schema()?;
    let types = analysis.types_at(other.span());
    let is_compared = |kind: &&_| {
        types.iter().any(|name| name.trim_end_matches(['?', '*']) == schema.type_name(**kind))
    };
    Some(data::constants(analysis, schema, *schema.named.iter().find(is_compared)?))
}
