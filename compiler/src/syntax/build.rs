//! From what a grammar recorded to the tree.
//!
//! A grammar backtracks, so it builds nothing. It appends events to a list, which is cut back when
//! it gives an alternative up. It does not record blanks and comments either: whatever lies between
//! two tokens is added here, which is why no grammar can lose text.

use std::ops::Range;

use torok_vm::diagnostic::SourceId;
use torok_vm::names::is_blank;

use super::tree::Part;
use super::{Kind, SyntaxTree};

/// One step of reading a text.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Event {
    Token {
        kind: Kind,
        start: u32,
        end: u32,
    },
    /// A node starts at this byte.
    Open(u32),
    /// A node starts with the part before, as `a + b` does once `a` has been read.
    Wrap,
    Close(Kind),
}

impl Event {
    pub(super) fn token(kind: Kind, range: Range<usize>) -> Self {
        Self::Token { kind, start: range.start as u32, end: range.end as u32 }
    }
}

/// A part, in a list where each comes after its descendants.
#[derive(Clone, Copy)]
struct Finished {
    kind: Kind,
    start: u32,
    end: u32,
    /// The position of its first descendant, or else its own.
    first: usize,
}

/// Matches each node's end with its start.
fn finish(events: &[Event]) -> Vec<Finished> {
    let mut finished: Vec<Finished> = Vec::with_capacity(events.len());
    let mut open: Vec<(usize, u32)> = Vec::new();
    for &event in events {
        let count = finished.len();
        match event {
            Event::Token { kind, start, end } => {
                finished.push(Finished { kind, start, end, first: count })
            }
            Event::Open(start) => open.push((count, start)),
            Event::Wrap => open.extend(finished.last().map(|last| (last.first, last.start))),
            Event::Close(kind) => {
                let Some((first, start)) = open.pop() else { continue };
                let end = finished[first..].last().map_or(start, |last| last.end);
                finished.push(Finished { kind, start, end, first });
            }
        }
    }
    finished
}

struct Builder<'s> {
    text: &'s str,
    parts: Vec<Part>,
    /// How much of the text is in tokens so far.
    done: usize,
}

impl Builder<'_> {
    fn add(&mut self, kind: Kind, range: Range<usize>, parent: u32) -> u32 {
        let position = self.parts.len() as u32;
        self.parts.push(Part {
            kind,
            start: range.start as u32,
            end: range.end as u32,
            parent,
            after: position + 1,
        });
        self.done = if kind.is_token() { range.end } else { range.start };
        position
    }

    /// Adds the text up to `end`, which no grammar recorded, to the node `parent`.
    fn fill_gap(&mut self, end: usize, parent: u32) {
        while self.done < end {
            let gap = &self.text[self.done..end];
            let (kind, length) = if gap.starts_with(is_blank) {
                (Kind::Whitespace, gap.find(|c| !is_blank(c)))
            } else if gap.starts_with("--") {
                (Kind::Comment, gap.find('\n'))
            } else {
                (Kind::Invalid, gap.find(is_blank))
            };
            self.add(kind, self.done..self.done + length.unwrap_or(gap.len()), parent);
        }
    }
}

enum Task {
    /// Add this finished part to this parent.
    Enter(usize, u32),
    /// This node has all its children.
    Leave(u32),
}

/// Lists the children that lie in `range` of `finished`, so that the first is popped first.
fn push_children(
    tasks: &mut Vec<Task>,
    finished: &[Finished],
    mut range: Range<usize>,
    parent: u32,
) {
    tasks.push(Task::Leave(parent));
    while let Some(last) = range.clone().next_back() {
        tasks.push(Task::Enter(last, parent));
        range.end = finished[last].first;
    }
}

/// The tree of `text`, of which a grammar recorded `events`.
pub(super) fn build(events: &[Event], text: &str, source: SourceId) -> SyntaxTree {
    let finished = finish(events);
    let mut builder = Builder { text, parts: Vec::with_capacity(2 * finished.len()), done: 0 };
    let mut tasks = Vec::new();
    let root = builder.add(Kind::File, 0..text.len(), 0);
    push_children(&mut tasks, &finished, 0..finished.len(), root);
    while let Some(task) = tasks.pop() {
        match task {
            Task::Enter(number, parent) => {
                let Finished { kind, start, end, first } = finished[number];
                builder.fill_gap(start as usize, parent);
                let position = builder.add(kind, start as usize..end as usize, parent);
                if !kind.is_token() {
                    push_children(&mut tasks, &finished, first..number, position);
                }
            }
            Task::Leave(node) => {
                builder.fill_gap(builder.parts[node as usize].end as usize, node);
                builder.parts[node as usize].after = builder.parts.len() as u32;
            }
        }
    }
    SyntaxTree { source, text: text.into(), parts: builder.parts.into() }
}
