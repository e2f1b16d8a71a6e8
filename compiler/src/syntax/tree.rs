//! The syntax tree, and a cheap handle for moving about in it.
//!
//! All parts lie in one vector, each before its children. Nothing here recurses, so a sum of a
//! million terms, which is a tree as deep, can be built, searched and dropped.

use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use torok_vm::diagnostic::{SourceId, Span};

use super::Kind;

#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    pub kind: Kind,
    pub start: u32,
    pub end: u32,
    pub parent: u32,
    /// The position after its last descendant.
    pub after: u32,
}

/// One text, as tokens and the nodes that group them. It is cheap to clone.
#[derive(Clone)]
pub struct SyntaxTree {
    pub(super) source: SourceId,
    pub(super) text: Rc<str>,
    pub(super) parts: Rc<[Part]>,
}

impl SyntaxTree {
    /// The node that holds everything.
    pub fn root(&self) -> SyntaxNode<'_> {
        SyntaxNode { tree: self, position: 0, expansion: 0 }
    }

    /// The token that holds the byte `at`.
    pub fn token_at(&self, at: usize) -> Option<SyntaxNode<'_>> {
        // Parts are in the order of their starts, and a token comes after the nodes that it starts.
        let after = self.parts.partition_point(|part| part.start as usize <= at);
        let position = self.parts[..after].iter().rposition(|part| part.kind.is_token())?;
        Some(self.root().at(position as u32)).filter(|token| token.range().contains(&at))
    }

    /// Every token, in order.
    pub fn tokens(&self) -> impl Iterator<Item = SyntaxNode<'_>> {
        self.root().descendants().filter(|part| part.kind().is_token())
    }

    /// The text that was parsed.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The file that the text is.
    pub fn source(&self) -> SourceId {
        self.source
    }
}

/// One line for each part, indented by its depth.
impl fmt::Debug for SyntaxTree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for node in self.root().descendants() {
            writeln!(f, "{}{node:?}", "  ".repeat(node.ancestors().count()))?;
        }
        Ok(())
    }
}

/// A node or a token of a [`SyntaxTree`].
#[derive(Clone, Copy)]
pub struct SyntaxNode<'t> {
    tree: &'t SyntaxTree,
    position: u32,
    /// What its spans carry, and those of every node that is reached from it.
    expansion: u32,
}

impl<'t> SyntaxNode<'t> {
    fn part(self) -> &'t Part {
        &self.tree.parts[self.position as usize]
    }

    fn at(self, position: u32) -> Self {
        Self { position, ..self }
    }

    /// What it is.
    pub fn kind(self) -> Kind {
        self.part().kind
    }

    /// Its bytes in the text. A node starts and ends with a token that is not trivia.
    pub fn range(self) -> Range<usize> {
        self.span().range()
    }

    /// Its place.
    pub fn span(self) -> Span {
        let Part { start, end, .. } = *self.part();
        Span { source: self.tree.source, start, end, expansion: self.expansion }
    }

    /// The same node, as part of one use of a function or a file.
    pub(crate) fn in_expansion(self, expansion: u32) -> Self {
        Self { expansion, ..self }
    }

    /// How many nodes and tokens it has, itself included.
    pub(crate) fn size(self) -> usize {
        (self.part().after - self.position) as usize
    }

    /// What stands between the quotes or the brackets of this token, and its place.
    pub fn inside(self) -> (&'t str, Span) {
        let text = self.text();
        let span = self.span();
        (&text[1..text.len() - 1], Span { start: span.start + 1, end: span.end - 1, ..span })
    }

    /// Its text.
    pub fn text(self) -> &'t str {
        &self.tree.text[self.range()]
    }

    /// The tree that it is part of.
    pub fn tree(self) -> &'t SyntaxTree {
        self.tree
    }

    /// The node that it lies directly in.
    pub fn parent(self) -> Option<Self> {
        (self.position > 0).then(|| self.at(self.part().parent))
    }

    /// The nodes that it lies in, from the inside out.
    pub fn ancestors(self) -> impl Iterator<Item = Self> {
        std::iter::successors(self.parent(), |node| node.parent())
    }

    /// Everything directly in it, trivia too.
    pub fn children(self) -> impl Iterator<Item = Self> + Clone {
        let end = self.part().after;
        let child = move |position: u32| (position < end).then(|| self.at(position));
        std::iter::successors(child(self.position + 1), move |previous| {
            child(previous.part().after)
        })
    }

    /// The nodes directly in it, without the tokens.
    pub fn nodes(self) -> impl Iterator<Item = Self> + Clone {
        self.children().filter(|child| !child.kind().is_token())
    }

    /// Its first child of this `kind`.
    pub fn child(self, kind: Kind) -> Option<Self> {
        self.children().find(|child| child.kind() == kind)
    }

    /// Itself and everything in it, in the order of the text.
    pub fn descendants(self) -> impl Iterator<Item = Self> {
        (self.position..self.part().after).map(move |position| self.at(position))
    }
}

impl PartialEq for SyntaxNode<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.tree, other.tree) && self.position == other.position
    }
}

impl fmt::Debug for SyntaxNode<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.kind())?;
        if self.kind().is_token() { write!(f, " {:?}", self.text()) } else { Ok(()) }
    }
}
