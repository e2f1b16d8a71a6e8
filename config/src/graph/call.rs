//! One call of a built-in callable, with its arguments matched to its parameters.

use torok_vm::diagnostic::{Diagnostic, Span};

use super::build::Builder;
use super::object::{Kind, Object};

pub(super) enum CallError {
    /// The reason that this call failed.
    Own(String),
    /// An error of something that it called.
    Placed(Diagnostic),
}

impl From<String> for CallError {
    fn from(reason: String) -> Self {
        Self::Own(reason)
    }
}

impl From<&str> for CallError {
    fn from(reason: &str) -> Self {
        Self::Own(reason.to_owned())
    }
}

impl From<Diagnostic> for CallError {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Placed(diagnostic)
    }
}

pub(super) type Outcome<'t> = Result<Kind<'t>, CallError>;

pub(super) struct Call<'c, 't> {
    pub builder: &'c mut Builder<'t>,
    pub positional: Vec<Object<'t>>,
    pub keywords: Vec<(&'t str, Object<'t>)>,
    pub span: Span,
}

impl<'t> Call<'_, 't> {
    /// Checks the arguments against `parameters`, and moves keywords to the positions that they
    /// name.
    ///
    /// The parameters are words: `x` is needed, `x?` is optional, `x=` is a keyword only, `*` takes
    /// any more positional arguments, and `**` any keywords.
    pub(super) fn check(&mut self, parameters: &str) -> Result<(), CallError> {
        let words = || parameters.split_whitespace();
        let placed: Vec<&str> = words().filter(|word| !word.ends_with(['=', '*'])).collect();
        for word in placed.iter().skip(self.positional.len()) {
            match self.keywords.iter().position(|(name, _)| *name == word.trim_end_matches('?')) {
                Some(index) if !parameters.ends_with("**") => {
                    self.positional.push(self.keywords.remove(index).1)
                }
                _ if word.ends_with('?') => break,
                _ => return Err(format!("it needs the argument `{word}`").into()),
            }
        }
        if self.positional.len() > placed.len() && !words().any(|word| word == "*") {
            let noun = if placed.len() == 1 { "argument" } else { "arguments" };
            let hint = if placed.len() == 1 {
                "; a list as the one argument is written `[[…]]`"
            } else {
                ""
            };
            return Err(format!(
                "it takes at most {} {noun}, but has {}{hint}",
                placed.len(),
                self.positional.len()
            )
            .into());
        }
        let is_known =
            |name: &str| words().any(|word| word == "**" || word.strip_suffix('=') == Some(name));
        let stray = self.keywords.iter().find(|(name, _)| !is_known(name));
        stray.map_or(Ok(()), |(name, _)| {
            Err(format!("it cannot take the keyword `{name}` here").into())
        })
    }

    /// The positional argument at `index`, unless it is absent or null.
    pub(super) fn optional(&self, index: usize) -> Option<&Object<'t>> {
        self.positional.get(index).filter(|object| !matches!(object.kind, Kind::None))
    }

    pub(super) fn keyword(&self, name: &str) -> Option<&Object<'t>> {
        self.keywords.iter().find(|(known, _)| *known == name).map(|(_, value)| value)
    }

    /// The keyword argument `name`, unless it is absent or null.
    pub(super) fn option(&self, name: &str) -> Option<Object<'t>> {
        self.keyword(name).filter(|object| !matches!(object.kind, Kind::None)).cloned()
    }
}
