//! Variables that are set from outside, and do not do what they seem to.

use indexmap::{IndexMap, IndexSet};
use minijinja::machinery::{Token, tokenize};
use torok_vm::diagnostic::Diagnostic;
use torok_vm::{Warning, names};

use super::Rendered;
use super::library::Library;
use crate::host::Value;

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The names in the Jinja code of a config's templates.
#[derive(Default)]
pub(super) struct Reads {
    names: IndexSet<String>,
    /// Those beside an operator that works on text too.
    operands: IndexSet<String>,
}

impl Reads {
    pub(super) fn of(library: &Library) -> Self {
        let mut reads = Self::default();
        for template in library.used.values() {
            let tokens = tokenize(template.jinja(), false, Default::default());
            let tokens: Vec<Token<'_>> = tokens.map_while(|found| Some(found.ok()?.0)).collect();
            for around in tokens.windows(3) {
                let [before, Token::Ident(name), after] = around else { continue };
                reads.names.insert((*name).to_owned());
                if works_on_text(before) || works_on_text(after) {
                    reads.operands.insert((*name).to_owned());
                }
            }
        }
        reads
    }
}

fn works_on_text(operator: &Token<'_>) -> bool {
    use Token as T;
    matches!(
        operator,
        T::Mul | T::Plus | T::Lt | T::Lte | T::Gt | T::Gte | T::Eq | T::Ne | T::Assign
    )
}

/// Whether a `!var` in `yaml` may name `name`. A key of that name is no use of it.
fn may_be_var(yaml: &str, name: &str) -> bool {
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    let is_value = |(at, _): (usize, &str)| {
        let after = &yaml[at + name.len()..];
        !yaml[..at].ends_with(is_in_word) && !after.starts_with(|c| is_in_word(c) || c == ':')
    };
    yaml.contains("!var") && yaml.match_indices(name).any(is_value)
}

/// A warning for each of `variables` that nothing reads, or that is a number taken as text.
pub(super) fn check(
    rendered: &Rendered,
    reads: &Reads,
    variables: &IndexMap<String, Value>,
) -> Vec<Diagnostic> {
    // A `!var` may be made by a template, or stand in a part that was not rendered.
    let texts = || rendered.files.iter().map(|file| file.text.as_str()).chain([&*rendered.text]);
    let mut warnings = Vec::new();
    for (name, value) in variables {
        if !reads.names.contains(name) && !texts().any(|text| may_be_var(text, name)) {
            let message = format!("the config never reads the variable `{name}`");
            let help = names::did_you_mean(name, texts().flat_map(words));
            warnings.push(
                Diagnostic::warning(Warning::UnusedSetting, message)
                    .help("leave it out")
                    .maybe_help(help),
            );
        } else if let Value::Text(text) = value
            && let Some(number) = text.parse::<f64>().ok().filter(|number| number.is_finite())
            && reads.operands.contains(name)
        {
            let message = format!("the variable `{name}` is the text \"{text}\", and not a number");
            let help = format!("YAML needs a digit and a point: write `{}`", yaml_float(number));
            warnings.push(Diagnostic::warning(Warning::NumberAsText, message).help(help));
        }
    }
    warnings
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
