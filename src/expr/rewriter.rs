//! Turning a tree into anything, by one rule for each function.

use std::fmt;

use rustc_hash::FxHashMap;
use torok_compiler::tree::{Node, descend};

use super::{Expr, Scope};
use crate::Error;

/// Rules may apply themselves to trees that they build, so they get more room than any one tree
/// needs.
const DEEPEST: usize = 10 * Node::MAX_DEPTH;

type Rule<'r, T> = Box<dyn Fn(&Rewriting<'_, T>, &Expr) -> Result<T, Error> + 'r>;

/// Rules that produce a `T` from a tree: a value, source code, another tree, or anything else.
///
/// ```
/// use torok::expr::{Expr, Literal, Rewriter, Scope};
///
/// let to_c = Rewriter::new()
///     .rule("_", |_, leaf| {
///         Ok(match leaf.literal() {
///             Some(Literal::Symbol(name)) => name.clone(),
///             _ => leaf.to_string(),
///         })
///     })
///     .rule("?", |rewriting, name| Ok(format!("p->{}", rewriting.apply(&name.args()[0])?)))
///     .rule("abs", |rewriting, call| Ok(format!("fabs({})", rewriting.apply(&call.args()[0])?)))
///     .otherwise(|rewriting, operator| {
///         let between = format!(" {} ", operator.function());
///         Ok(format!("({})", rewriting.apply_to_args(operator)?.join(&between)))
///     });
/// assert_eq!(to_c.rewrite(&"abs(drift) * 2".parse()?, &Scope::new())?, "(fabs(p->drift) * 2)");
/// # Ok::<(), torok::Error>(())
/// ```
pub struct Rewriter<'r, T> {
    rules: FxHashMap<String, Rule<'r, T>>,
    otherwise: Option<Rule<'r, T>>,
}

/// A rewrite in progress, as a rule sees it.
pub struct Rewriting<'w, T> {
    rewriter: &'w Rewriter<'w, T>,
    scope: &'w Scope,
    depth: usize,
}

impl<'r, T> Rewriter<'r, T> {
    /// A rewriter with no rules.
    pub fn new() -> Self {
        Self { rules: FxHashMap::default(), otherwise: None }
    }

    /// Sets the rule for the nodes that apply `function`.
    #[must_use]
    pub fn rule(
        mut self,
        function: &str,
        rule: impl Fn(&Rewriting<'_, T>, &Expr) -> Result<T, Error> + 'r,
    ) -> Self {
        self.rules.insert(function.to_owned(), Box::new(rule));
        self
    }

    /// Sets the rule for the nodes that have no rule of their own.
    #[must_use]
    pub fn otherwise(
        self,
        rule: impl Fn(&Rewriting<'_, T>, &Expr) -> Result<T, Error> + 'r,
    ) -> Self {
        Self { otherwise: Some(Box::new(rule)), ..self }
    }

    /// Applies the rule for the top of `expr`. The rules can read `scope`.
    pub fn rewrite(&self, expr: &Expr, scope: &Scope) -> Result<T, Error> {
        Rewriting { rewriter: self, scope, depth: 0 }.apply(expr)
    }
}

impl<T> Default for Rewriter<'_, T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Rewriting<'_, T> {
    /// Applies the rule for `expr`, which may be an argument or a tree that the rule has just
    /// built.
    pub fn apply(&self, expr: &Expr) -> Result<T, Error> {
        if self.depth == DEEPEST {
            return Err(Error::new(format!(
                "the rules apply each other without end, at `{}`",
                expr.function()
            )));
        }
        let rule = self.rewriter.rules.get(expr.function()).or(self.rewriter.otherwise.as_ref());
        let rule =
            rule.ok_or_else(|| Error::new(format!("there is no rule for `{}`", expr.function())))?;
        descend(|| rule(&Rewriting { depth: self.depth + 1, ..*self }, expr))
    }

    /// Applies the rules to each argument of `expr`.
    pub fn apply_to_args(&self, expr: &Expr) -> Result<Vec<T>, Error> {
        expr.args().iter().map(|arg| self.apply(arg)).collect()
    }

    /// The scope that the rewrite was started with.
    pub fn scope(&self) -> &Scope {
        self.scope
    }
}

impl<T> fmt::Debug for Rewriter<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rewriter").field("rules", &self.rules.keys()).finish_non_exhaustive()
    }
}

impl<T> fmt::Debug for Rewriting<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rewriting").field("scope", self.scope).finish_non_exhaustive()
    }
}
