//! Variables that are set from outside, and do not do what they seem to.

use indexmap::IndexMap;
use torok_vm::diagnostic::Diagnostic;
use torok_vm::{Warning, names};

use super::Rendered;
use crate::host::Value;

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// A warning for each of `variables` that no template names, or that is a number taken as text.
pub(super) fn check(rendered: &Rendered, variables: &IndexMap<String, Value>) -> Vec<Diagnostic> {
    // A `!var` may be made by a template, so the rendered text counts too.
    let texts = || rendered.files.iter().map(|file| file.text.as_str()).chain([&*rendered.text]);
    let mut warnings = Vec::new();
    for (name, value) in variables {
        if !texts().any(|text| {
            text.contains(name) && words(name).all(|part| words(text).any(|word| word == part))
        }) {
            let message = format!("the config never reads the variable `{name}`");
            let help = names::did_you_mean(name, texts().flat_map(words));
            warnings.push(
                Diagnostic::warning(Warning::UnusedSetting, message)
                    .help("leave it out")
                    .maybe_help(help),
            );
        } else if let Value::Text(text) = value
            && let Some(number) = text.parse::<f64>().ok().filter(|number| number.is_finite())
            && texts().any(|text| computes_with(text, name))
        {
            let message = format!("the variable `{name}` is the text \"{text}\", and not a number");
            let help = format!("YAML needs a digit and a point: write `{}`", yaml_float(number));
            warnings.push(Diagnostic::warning(Warning::NumberAsText, message).help(help));
        }
    }
    warnings
}

/// Whether `name` stands beside an operator that works on text too.
fn computes_with(text: &str, name: &str) -> bool {
    const OPERATORS: [char; 5] = ['*', '+', '<', '>', '='];
    text.match_indices(name).any(|(at, _)| {
        text[..at].trim_end().ends_with(OPERATORS)
            || text[at + name.len()..].trim_start().starts_with(OPERATORS)
    })
}

fn yaml_float(number: f64) -> String {
    let text = format!("{number:?}");
    match text.split_once('e') {
        Some((digits, power)) => {
            let point = if digits.contains('.') { "" } else { ".0" };
            let sign = if power.starts_with('-') { "" } else { "+" };
            format!("{digits}{point}e{sign}{power}")
        }
        None => text,
    }
}
