//! Python's literals, and the layout of its code.

use crate::graph::node::Literal;
use crate::host::Value;
use crate::repr;

/// Brackets whose contents are longer than this get a line for each item.
const LINE: usize = 60;

pub(super) fn literal(literal: &Literal) -> String {
    data(&match literal {
        Literal::Bool(truth) => Value::Bool(*truth),
        Literal::Int(n) => Value::Int(*n),
        Literal::Float(x) => Value::Float(*x),
        Literal::Text(text) => Value::Text(text.clone()),
        Literal::Null => Value::Null,
    })
}

pub(super) fn data(value: &Value) -> String {
    match value {
        Value::Bool(truth) => repr::truth(*truth).to_owned(),
        Value::Int(n) => n.to_string(),
        Value::Float(x) if x.is_finite() => repr::float(*x),
        Value::Float(x) => format!("float('{}')", repr::float(*x)),
        Value::Text(text) => repr::string(text),
        Value::List(items) => bracket("[", items.iter().map(data).collect(), "]"),
        Value::Object(entries) => bracket(
            "{",
            entries
                .iter()
                .map(|(key, value)| format!("{}: {}", repr::string(key), data(value)))
                .collect(),
            "}",
        ),
        Value::Null => "None".to_owned(),
    }
}

/// Strings are written with escapes, so every line break in code is layout.
fn indent(code: &str) -> String {
    code.split('\n')
        .map(|line| if line.is_empty() { String::new() } else { format!("    {line}") })
        .collect::<Vec<_>>()
        .join("\n")
}

pub(super) fn bracket(open: &str, items: Vec<String>, close: &str) -> String {
    let inline = items.join(", ");
    if inline.len() <= LINE && !inline.contains('\n') {
        return format!("{open}{inline}{close}");
    }
    format!("{open}\n{},\n{close}", indent(&items.join(",\n")))
}

pub(super) fn function(signature: &str, statements: &[String]) -> String {
    format!("def {signature}:\n{}", indent(&statements.join("\n\n")))
}
