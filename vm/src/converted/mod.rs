//! What a tree pattern gives, and a walk over it.
//!
//! A result is an ordinary value in the heap: a number, a bool, a list of results, or one of the
//! labelled values below. Walking it uses a stack of its own, so any depth can be printed.

mod print;

use crate::heap::{Heap, View, push_element};
use crate::trap::Trap;
use crate::value::Value;

/// The labels of results.
pub mod label {
    /// A subtree of the input, as nils and pairs.
    pub const TREE: u16 = 0;
    /// A list of results `[a, b, …, z]`, which stands for `<a.<b.… z>>`.
    pub const PAIRS: u16 = 1;
    /// The list `[message, result]`.
    pub const FAILED: u16 = 2;
    /// The list `[name of an atom, result]`.
    pub const NAMED: u16 = 3;
}

// `torok::convert` exports this, so it can only gain variants.
/// What a node of a converted tree is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// `nil`.
    Nil,
    /// A number.
    Number(i64),
    /// `true` or `false`.
    Bool(bool),
    /// A pair, which has two children.
    Pair,
    /// A list, which has a child for each element.
    List,
}

/// One node of a result.
#[derive(Clone, Copy, Debug)]
pub struct Node<'h> {
    /// What it is.
    pub shape: Shape,
    /// The outermost atom that it was converted by, unless it is a leaf that failed.
    pub name: Option<&'h [u8]>,
    /// Why it does not match.
    pub error: Option<&'h [u8]>,
}

impl Node<'_> {
    /// Whether it is a pair or a list.
    pub fn has_children(&self) -> bool {
        matches!(self.shape, Shape::Pair | Shape::List)
    }
}

/// One step of a walk, in the order of the printed text.
#[derive(Clone, Copy, Debug)]
pub enum Step<'h> {
    /// A leaf, or the start of a pair or a list.
    Node(Node<'h>),
    /// Between two children of a pair or a list.
    Between(Shape),
    /// The end of a pair or a list.
    End(Shape),
}

/// What is left to do when the current node is done.
#[derive(Clone, Copy, Debug)]
enum Pending {
    /// A pair's right child, which is a subtree of the input.
    Right(Value),
    /// The elements of a list or of [`label::PAIRS`] from this one on.
    Rest(Shape, Value, usize),
    /// This many ends of pairs.
    Ends(usize),
}

/// A result, or a part of one that has no label of its own.
#[derive(Clone, Copy)]
enum Part {
    Result(Value),
    Tree(Value),
    Pairs(Value, usize),
}

/// Walks results, reusing its stack.
#[derive(Debug, Default)]
pub struct Walker {
    pending: Vec<Pending>,
}

impl Walker {
    /// Calls `visit` on each step of `result`.
    #[inline]
    pub fn walk<'h>(
        &mut self,
        heap: &'h Heap<'_>,
        result: Value,
        mut visit: impl FnMut(Step<'h>) -> Result<(), Trap>,
    ) -> Result<(), Trap> {
        self.pending.clear();
        let mut next = Some(Part::Result(result));
        loop {
            while let Some(part) = next {
                next = self.enter(heap, part, &mut visit)?;
            }
            match self.pending.pop() {
                None => return Ok(()),
                Some(Pending::Ends(count)) => {
                    (0..count).try_for_each(|_| visit(Step::End(Shape::Pair)))?
                }
                Some(Pending::Rest(Shape::List, list, index)) => {
                    match heap.items(list).and_then(|items| items.get(index)) {
                        None => visit(Step::End(Shape::List))?,
                        Some(&item) => {
                            if index > 0 {
                                visit(Step::Between(Shape::List))?;
                            }
                            self.pending.push(Pending::Rest(Shape::List, list, index + 1));
                            next = Some(Part::Result(item));
                        }
                    }
                }
                Some(pair) => {
                    visit(Step::Between(Shape::Pair))?;
                    // A tree that leans right then needs no more stack than a flat one.
                    match self.pending.last_mut() {
                        Some(Pending::Ends(count)) => *count += 1,
                        _ => self.pending.push(Pending::Ends(1)),
                    }
                    next = match pair {
                        Pending::Rest(_, pairs, index) => Some(Part::Pairs(pairs, index)),
                        Pending::Right(tree) => Some(Part::Tree(tree)),
                        Pending::Ends(_) => None,
                    };
                }
            }
        }
    }

    /// Visits the top node of `part`, and gives its first child if it is a pair.
    #[inline(always)]
    fn enter<'h>(
        &mut self,
        heap: &'h Heap<'_>,
        mut part: Part,
        visit: &mut impl FnMut(Step<'h>) -> Result<(), Trap>,
    ) -> Result<Option<Part>, Trap> {
        let mut name = None;
        let mut error = None;
        let element = |list: Value, index: usize| {
            heap.items(list).and_then(|items| items.get(index)).copied()
        };
        let (shape, first, pending) = loop {
            part = match part {
                Part::Tree(tree) => match heap.split(tree) {
                    Some((head, tail)) => {
                        break (Shape::Pair, Some(Part::Tree(head)), Some(Pending::Right(tail)));
                    }
                    None => break (Shape::Nil, None, None),
                },
                Part::Pairs(pairs, index) => {
                    match (element(pairs, index).map(Part::Result), element(pairs, index + 1)) {
                        (first, Some(_)) => {
                            break (
                                Shape::Pair,
                                first,
                                Some(Pending::Rest(Shape::Pair, pairs, index + 1)),
                            );
                        }
                        (last, None) => last.ok_or_else(Trap::damaged)?,
                    }
                }
                Part::Result(result) => match heap.view(result) {
                    View::Int(n) => break (Shape::Number(n), None, None),
                    View::Bool(truth) => break (Shape::Bool(truth), None, None),
                    View::List(_) => {
                        break (Shape::List, None, Some(Pending::Rest(Shape::List, result, 0)));
                    }
                    View::Boxed(label::TREE, tree) => Part::Tree(tree),
                    View::Boxed(label::PAIRS, pairs) => Part::Pairs(pairs, 0),
                    View::Boxed(kind, parts) => {
                        let text = if kind == label::NAMED { &mut name } else { &mut error };
                        *text = text.or(element(parts, 0).and_then(|text| heap.bytes(text)));
                        Part::Result(element(parts, 1).ok_or_else(Trap::damaged)?)
                    }
                    _ => return Err(Trap::damaged()),
                },
            };
        };
        if let Some(pending) = pending {
            push_element(&mut self.pending, pending)?;
        }
        visit(Step::Node(Node {
            shape,
            name: name.filter(|_| pending.is_some() || error.is_none()),
            error,
        }))?;
        Ok(first)
    }
}
