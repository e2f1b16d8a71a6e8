//! One line of text to a binary tree, with a stack of its own so that depth costs no native stack.

use std::ops::Range;

use super::Loader;
use super::scan::{self, skip_blanks};
use crate::diagnostic::{Diagnostic, Span, excerpt};
use crate::heap::{Full, Heap, push_element};
use crate::limits;
use crate::trap::Trap;
use crate::value::Value;

#[rustfmt::skip]
const NAMED_NUMBERS: [(&[u8], usize); 18] = [
    (b"nil", 0), (b"false", 0), (b"true", 1), (b"@asgn", 2), (b"@:=", 2), (b"@doAsgn", 3),
    (b"@while", 5), (b"@doWhile", 7), (b"@if", 11), (b"@doIf", 13), (b"@var", 17), (b"@quote", 19),
    (b"@hd", 23), (b"@doHd", 29), (b"@tl", 31), (b"@doTl", 37), (b"@cons", 41), (b"@doCons", 43),
];

/// Something that has been opened and waits for a subtree.
#[derive(Clone, Copy, Debug)]
pub(super) enum Open {
    /// `<`
    Head,
    /// `<head.`
    Tail(Value),
    /// This many `<nil.`, which is how a number is spelt.
    Nils(usize),
    /// `[`, with its elements on the value stack from here.
    List(usize),
    /// A JSON object: its children so far, and whether the next value is the right one.
    Object { left: Value, right: Value, is_right: bool },
}

/// A loaded tree.
#[derive(Clone, Copy, Debug)]
pub struct Tree {
    /// Its root.
    pub root: Value,
    /// How many pairs it has, counting the number *n* as *n*.
    pub pairs: usize,
}

enum TreeError {
    Expected(&'static str),
    TooLarge,
    Full,
}

impl From<Full> for TreeError {
    fn from(_: Full) -> Self {
        Self::Full
    }
}

struct Reader<'r, 'a> {
    heap: &'r mut Heap<'a>,
    work: &'r mut Loader,
    /// The input up to the end of the line.
    input: &'a [u8],
    at: usize,
    pairs: usize,
}

impl Loader {
    /// Loads the tree on `line` of the heap's input.
    pub fn load_tree(
        &mut self,
        heap: &mut Heap<'_>,
        line: Range<usize>,
    ) -> Result<Tree, Diagnostic> {
        self.open_trees.clear();
        self.values.clear();
        let text = &heap.input[..line.end];
        let mut reader =
            Reader { heap, work: self, input: text.as_bytes(), at: line.start, pairs: 0 };
        let is_json =
            reader.peek() == b'{' || reader.input[reader.at..].trim_ascii_end() == b"null";
        let root = if is_json { reader.json() } else { reader.tree() };
        let error = match root {
            Ok(root) if reader.peek() == 0 && reader.at == text.len() => {
                return Ok(Tree { root, pairs: reader.pairs });
            }
            root => root.err().unwrap_or(TreeError::Expected("the end of the line")),
        };
        let rest = text.get(reader.at..).unwrap_or_default();
        let token = &rest
            [..word_length(rest.as_bytes()).max(rest.chars().next().map_or(0, char::len_utf8))];
        let span = Span::data(reader.at..reader.at + token.len());
        Err(match error {
            TreeError::Expected(what) if token.is_empty() => {
                Diagnostic::error("Unexpected end of input").at(span, format!("expected {what}"))
            }
            TreeError::Expected(what) => {
                Diagnostic::error(format!("Unexpected token `{}`", excerpt(token)))
                    .at(span, format!("expected {what}"))
            }
            TreeError::TooLarge => {
                Diagnostic::error(format!("this tree has more than {} pairs", limits::TREE_PAIRS))
                    .at(span, "the limit is passed here")
                    .help("the number N counts as N pairs")
            }
            TreeError::Full => Trap::from(Full).at(span),
        })
    }
}

/// The length of the number or name that `text` starts with.
fn word_length(text: &[u8]) -> usize {
    text.iter().take_while(|byte| byte.is_ascii_alphanumeric() || b"@:=_'".contains(byte)).count()
}

impl Reader<'_, '_> {
    #[inline(always)]
    fn peek(&mut self) -> u8 {
        let next;
        (self.at, next) = skip_blanks(self.input, self.at);
        next
    }

    #[inline(always)]
    fn eat(&mut self, symbol: u8) -> bool {
        // Adding the comparison to `at` is miscompiled by rustc 1.95: see `.ci/lost_comparisons.py`.
        if self.peek() != symbol {
            return false;
        }
        self.at += 1;
        true
    }

    #[inline(always)]
    fn expect(&mut self, symbol: u8, what: &'static str) -> Result<(), TreeError> {
        if self.eat(symbol) { Ok(()) } else { Err(TreeError::Expected(what)) }
    }

    #[inline(always)]
    fn count(&mut self, pairs: usize) -> Result<(), TreeError> {
        self.pairs = self.pairs.saturating_add(pairs);
        if self.pairs > limits::TREE_PAIRS { Err(TreeError::TooLarge) } else { Ok(()) }
    }

    #[inline(always)]
    fn open(&mut self, open: Open, pairs: usize) -> Result<(), TreeError> {
        self.count(pairs)?;
        Ok(push_element(&mut self.work.open_trees, open).map_err(|_| Full)?)
    }

    fn tree(&mut self) -> Result<Value, TreeError> {
        loop {
            let mut tree = self.descend()?;
            // Closes everything that `tree` completes.
            loop {
                match self.work.open_trees.pop() {
                    None => return Ok(tree),
                    Some(Open::Head) => {
                        self.expect(b'.', "`.`")?;
                        break self.open(Open::Tail(tree), 0)?;
                    }
                    Some(Open::Tail(head)) => {
                        tree = self
                            .expect(b'>', "`>`")
                            .and_then(|()| Ok(self.heap.pair(head, tree)?))?
                    }
                    Some(Open::Nils(count)) => tree = self.close_nils(count, tree)?,
                    Some(Open::List(start)) => {
                        push_element(&mut self.work.values, tree).map_err(|_| Full)?;
                        if self.eat(b',') {
                            break self.open(Open::List(start), 1)?;
                        }
                        self.expect(b']', "`,` or `]`")?;
                        tree = self
                            .work
                            .values
                            .drain(start..)
                            .try_rfold(Value::NIL, |tail, head| self.heap.pair(head, tail))?;
                    }
                    Some(Open::Object { .. }) => return Err(TreeError::Expected("a tree")),
                }
            }
        }
    }

    /// Opens pairs and lists up to the first leaf, and gives that.
    #[inline(always)]
    fn descend(&mut self) -> Result<Value, TreeError> {
        loop {
            match self.peek() {
                b'<' => {
                    let start = self.at;
                    let mut at = start;
                    while scan::word(self.input, at)
                        .is_some_and(|word| word << 24 == u64::from_le_bytes(*b"\0\0\0<nil."))
                    {
                        at += "<nil.".len();
                    }
                    let nils = (at - start) / "<nil.".len();
                    self.at = at.max(start + 1);
                    self.open(if nils > 0 { Open::Nils(nils) } else { Open::Head }, nils.max(1))?;
                }
                b'[' => {
                    self.at += 1;
                    if self.eat(b']') {
                        return Ok(Value::NIL);
                    }
                    self.open(Open::List(self.work.values.len()), 1)?;
                }
                _ if matches!(self.input[self.at..], [b'n', b'i', b'l', b'>' | b'.', ..]) => {
                    self.at += "nil".len();
                    return Ok(Value::NIL);
                }
                _ => return self.leaf(),
            }
        }
    }

    fn leaf(&mut self) -> Result<Value, TreeError> {
        let word = &self.input[self.at..self.at + word_length(&self.input[self.at..])];
        let number = if !word.is_empty() && word.iter().all(u8::is_ascii_digit) {
            word.iter().fold(0usize, |number, digit| {
                number.saturating_mul(10).saturating_add(usize::from(digit - b'0'))
            })
        } else {
            NAMED_NUMBERS
                .iter()
                .find(|(name, _)| *name == word)
                .ok_or(TreeError::Expected("a tree"))?
                .1
        };
        self.count(number)?;
        self.at += word.len();
        Ok(Value::count(number))
    }

    #[inline(always)]
    fn close_nils(&mut self, count: usize, tail: Value) -> Result<Value, TreeError> {
        let mut left = count;
        while left > 0 {
            let closers = scan::word(self.input, self.at).map_or(0, |word| {
                (word ^ u64::from_le_bytes([b'>'; 8])).trailing_zeros() as usize / 8
            });
            if closers == 0 {
                self.expect(b'>', "`>`")?;
            }
            self.at += closers.min(left);
            left -= closers.clamp(1, left);
        }
        match tail.as_small_int() {
            Some(number) => Ok(Value::count(number as usize + count)),
            None => Ok((0..count).try_fold(tail, |tail, _| self.heap.pair(Value::NIL, tail))?),
        }
    }

    /// `null`, or `{"left": …, "right": …}`.
    fn json(&mut self) -> Result<Value, TreeError> {
        loop {
            if self.eat(b'{') {
                let is_right = self.key()?;
                self.open(
                    Open::Object { left: Value::NOTHING, right: Value::NOTHING, is_right },
                    1,
                )?;
                continue;
            }
            if !self.input[self.at..].starts_with(b"null") {
                return Err(TreeError::Expected("`null` or an object"));
            }
            self.at += "null".len();
            let mut tree = Value::NIL;
            loop {
                let Some(Open::Object { mut left, mut right, is_right }) =
                    self.work.open_trees.pop()
                else {
                    return Ok(tree);
                };
                *(if is_right { &mut right } else { &mut left }) = tree;
                if left == Value::NOTHING || right == Value::NOTHING {
                    self.expect(b',', "`,`: an object needs both `left` and `right`")?;
                    let start = self.at;
                    if self.key()? == is_right {
                        self.at = scan::skip_blanks(self.input, start).0;
                        return Err(TreeError::Expected(if is_right {
                            "`\"left\"`"
                        } else {
                            "`\"right\"`"
                        }));
                    }
                    let is_right = !is_right;
                    break self.open(Open::Object { left, right, is_right }, 0)?;
                }
                self.expect(b'}', "`}`: an object has only `left` and `right`")?;
                tree = self.heap.pair(left, right)?;
            }
        }
    }

    /// Reads `"left":` or `"right":`, and says whether it was the second.
    fn key(&mut self) -> Result<bool, TreeError> {
        self.peek();
        let keys: [&[u8]; 2] = [b"\"left\"", b"\"right\""];
        let side = keys
            .iter()
            .position(|key| self.input[self.at..].starts_with(key))
            .ok_or(TreeError::Expected("`\"left\"` or `\"right\"`"))?;
        self.at += keys[side].len();
        self.expect(b':', "`:`").map(|()| side == 1)
    }
}
