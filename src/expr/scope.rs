//! The variables that a host gives an expression.

use crate::Value;

/// The values of an expression's variables.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scope {
    pub(super) variables: Vec<(String, Value)>,
}

impl Scope {
    /// A scope with no variables.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the variable called `name`, replacing any earlier value.
    #[must_use]
    pub fn with(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.variables.retain(|(known, _)| known != name);
        self.variables.push((name.to_owned(), value.into()));
        self
    }

    /// The value of the variable called `name`.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.variables.iter().find(|(known, _)| known == name).map(|(_, value)| value)
    }
}
