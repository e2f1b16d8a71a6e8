//! An error met while running, before it has a place in a source file.

use crate::diagnostic::{Diagnostic, Span, excerpt};

/// Why an operation failed. One box, so that a `Result` stays two words wide.
#[derive(Debug)]
pub struct Trap(Box<Details>);

#[derive(Debug)]
struct Details {
    message: String,
    /// The operand that `message` is the predicate of.
    operand: Option<usize>,
    help: Option<String>,
    is_type_mismatch: bool,
}

impl Trap {
    /// An error of the operation as a whole.
    #[cold]
    pub fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            message: message.into(),
            operand: None,
            help: None,
            is_type_mismatch: false,
        }))
    }

    /// An error of one operand. `predicate` completes a sentence that starts with its source text.
    #[cold]
    pub(crate) fn operand(index: usize, predicate: impl Into<String>) -> Self {
        let mut trap = Self::new(predicate);
        trap.0.operand = Some(index);
        trap
    }

    /// The error that only a damaged program can cause.
    #[cold]
    pub fn damaged() -> Self {
        Self::new("the compiled program is damaged").help("compile it again from its sources")
    }

    /// Marks an error that depends only on the operands' types.
    pub(crate) fn of_types(mut self) -> Self {
        self.0.is_type_mismatch = true;
        self
    }

    /// Sets the next step.
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Whether any values of the same types would fail too.
    pub(crate) fn is_type_mismatch(&self) -> bool {
        self.0.is_type_mismatch
    }

    /// Its message alone, for an error that has no source to be placed in.
    pub fn into_message(self) -> String {
        self.at(Span::default()).message
    }

    /// Places the error at `span`, where there is no source text to quote.
    pub fn at(self, span: Span) -> Diagnostic {
        self.locate(span, &[], |_| "")
    }

    /// Places the error at the operation `whole`, or at one of its `operands`.
    /// `quote` gives the source text of a span.
    pub fn locate<'s>(
        self,
        whole: Span,
        operands: &[Span],
        quote: impl Fn(Span) -> &'s str,
    ) -> Diagnostic {
        let Details { message, operand, help, .. } = *self.0;
        let (span, message) = match operand {
            None => (whole, message),
            Some(index) => {
                let span = operands.get(index).copied().unwrap_or(whole);
                match quote(span) {
                    "" => (span, format!("a value {message}")),
                    text => (span, format!("`{}` {message}", excerpt(text))),
                }
            }
        };
        Diagnostic::error(message).at(span, "here").maybe_help(help)
    }
}
