//! The variables, functions and imports that stand above a place in the sources.

use std::rc::Rc;

use rustc_hash::FxHashSet;
use torok_vm::diagnostic::{SourceId, Span};

use crate::syntax::SyntaxNode;
use crate::tree::Read;

#[derive(Clone, Copy)]
pub(super) struct NameId(usize);

pub(super) enum Named<'f> {
    Variable(Variable<'f>),
    Function(Rc<Function<'f>>),
    /// The function whose body this is, which may not call itself.
    Itself(&'f str),
    Library(SourceId),
}

pub(super) struct Variable<'f> {
    pub name: &'f str,
    pub span: Span,
    /// The data that its value comes from.
    pub reads: Vec<Read>,
    pub origin: Origin,
    /// How many contexts had been entered where it was bound.
    pub contexts: usize,
}

/// How a variable's value relates to its `reads`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    /// It is the value at the one path.
    Path,
    /// It is computed from them.
    Computed,
    /// It is one of their elements, or an argument.
    Element,
}

pub(super) struct Function<'f> {
    pub name: &'f str,
    /// Its `Def`, or the section that starts with that.
    pub syntax: SyntaxNode<'f>,
    pub arity: usize,
    /// The names above it.
    pub names: Option<NameId>,
    /// The variables that it uses, each with its place and its alias.
    pub captures: Vec<(&'f str, Span, String)>,
}

/// Every place's names. Each links to the one before it, so a place needs to know only its last.
#[derive(Default)]
pub(super) struct Names<'f> {
    links: Vec<(Named<'f>, Option<NameId>)>,
    /// Most calls are of built-in functions, which this tells without a search.
    function_names: FxHashSet<&'f str>,
}

impl<'f> Names<'f> {
    /// Adds a name after `last`, and makes it the last.
    pub(super) fn add(&mut self, last: &mut Option<NameId>, named: Named<'f>) {
        match &named {
            Named::Function(function) => _ = self.function_names.insert(function.name),
            Named::Itself(name) => _ = self.function_names.insert(name),
            Named::Variable(_) | Named::Library(_) => {}
        }
        self.links.push((named, last.replace(NameId(self.links.len()))));
    }

    /// How many there are in all, which tells one `def` from another.
    pub(super) fn count(&self) -> usize {
        self.links.len()
    }

    fn from(&self, last: Option<NameId>) -> impl Iterator<Item = &Named<'f>> {
        let link = |id: Option<NameId>| id.map(|NameId(index)| &self.links[index]);
        std::iter::successors(link(last), move |&&(_, previous)| link(previous))
            .map(|(named, _)| named)
    }

    pub(super) fn variable(&self, last: Option<NameId>, name: &str) -> Option<&Variable<'f>> {
        self.from(last).find_map(|named| match named {
            Named::Variable(variable) if variable.name == name => Some(variable),
            _ => None,
        })
    }

    /// The function called `name`. `Itself` stands for it within its own body.
    pub(super) fn function(&self, last: Option<NameId>, name: &str) -> Option<&Named<'f>> {
        self.function_names.get(name)?;
        self.from(last).find(|named| match named {
            Named::Function(function) => function.name == name,
            Named::Itself(own) => *own == name,
            Named::Variable(_) | Named::Library(_) => false,
        })
    }

    pub(super) fn has_imported(&self, last: Option<NameId>, library: SourceId) -> bool {
        self.from(last).any(|named| matches!(named, Named::Library(source) if *source == library))
    }
}
