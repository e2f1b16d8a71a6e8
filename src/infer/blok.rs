//! A sample from a `.blok` file. Its loader needs a schema, so the syntax tree is read instead.

use indexmap::IndexMap;
use torok_compiler::syntax::{self, Kind, SyntaxNode};
use torok_vm::diagnostic::SourceId;
use torok_vm::number;

use super::Sample;
use crate::diagnostic::locate_all;
use crate::{Encoding, Error, Input};

pub(crate) fn sample_of_blok(
    input: Input<'_>,
    encoding: Option<Encoding>,
) -> Result<Sample, Error> {
    let mut buffer = String::new();
    let text = input.decode(encoding, &mut buffer)?;
    let parse = syntax::data(text, SourceId(0));
    if !parse.errors.is_empty() {
        return Err(Error::of(locate_all(parse.errors, |_| Some(input.text(text)))));
    }
    Ok(fields(parse.tree.root()))
}

fn fields(block: SyntaxNode<'_>) -> Sample {
    let mut entries: IndexMap<&str, Vec<Sample>> = IndexMap::new();
    for field in block.nodes() {
        let name = field.children().next().map_or("", SyntaxNode::text).trim_matches('"');
        entries.entry(name).or_default().extend(field.nodes().map(|node| value(node, None)));
    }
    let merged = |mut values: Vec<Sample>| match values.len() {
        1 => values.remove(0),
        // A field that is repeated has all those values.
        _ => Sample::List(values.into_iter().flat_map(items).collect()),
    };
    Sample::Object(
        entries.into_iter().map(|(name, values)| (name.to_owned(), merged(values))).collect(),
    )
}

fn items(sample: Sample) -> Vec<Sample> {
    match sample {
        Sample::List(items) => items,
        one => vec![one],
    }
}

/// `shared` is the unit after the list that `node` is in.
fn value(node: SyntaxNode<'_>, shared: Option<&str>) -> Sample {
    let unit = node.child(Kind::Unit).map(|unit| unit.inside().0.trim()).or(shared);
    match (node.kind(), unit) {
        (Kind::NumberLiteral, Some(unit)) => Sample::Quantity(unit.to_owned()),
        (Kind::NumberLiteral, None) => {
            let is_int = number::scan(node.text().as_bytes())
                .is_some_and(|number| number.is_integer && number.to_int().is_ok());
            if is_int { Sample::Int } else { Sample::Float }
        }
        (Kind::StringLiteral, _) => Sample::Quoted,
        (Kind::List, _) => Sample::List(node.nodes().map(|item| value(item, unit)).collect()),
        (Kind::DataBlock, _) => fields(node),
        _ if ["true", "false"].iter().any(|word| node.text().eq_ignore_ascii_case(word)) => {
            Sample::Bool
        }
        _ => {
            let tag = node.child(Kind::Word).map_or("", SyntaxNode::text);
            let payload = node.nodes().next().map(|payload| value(payload, None));
            Sample::Variant(tag.to_owned(), Box::new(payload.unwrap_or_default()))
        }
    }
}
