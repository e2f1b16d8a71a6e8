//! Quick fixes, made from the hints that come with errors and warnings.
//!
//! A hint such as "write `sqrt(x)`" says what to write, but not in place of what. So its code is
//! tried in place of ever more of the text around the problem, and the first edit after which the
//! problem is gone is offered. Every hint thus gives a fix, with no second list to keep in step.

use std::ops::Range;

use torok_compiler::syntax::{Kind, SyntaxNode};

use super::diagnostics::{Problem, problems};
use crate::document::Place;
use crate::symbols::{word_around, words};
use crate::workspace::{View, Workspace};

/// What comes before code that is meant to be written.
const LEADS: [&str; 5] = ["did you mean ", "write ", "write it as ", "as in ", "or "];
/// How many problems get fixes at once, and how many places are tried for each piece of code.
const MOST_FIXED: usize = 3;
const MOST_TRIED: usize = 10;
/// How many words an edit may drop, as `sqrt(x)` drops one from `math.sqrt(x)`.
const MOST_DROPPED: usize = 2;

pub(crate) struct Fix {
    pub problem: Problem,
    pub place: Place,
    pub text: String,
}

/// The fixes for the problems that touch `range`.
pub(crate) fn fixes(workspace: &Workspace, view: &View, range: Range<usize>) -> Vec<Fix> {
    let before = problems(workspace, view);
    let is_touched = |problem: &&Problem| {
        let Place { document, range: own } = &problem.place;
        document.path == view.document.path && own.start <= range.end && range.start <= own.end
    };
    let mut fixes = Vec::new();
    for problem in before.iter().filter(is_touched).take(MOST_FIXED) {
        for text in offered_code(problem.help.as_deref().unwrap_or_default()) {
            let keeps_enough = |range: &Range<usize>| {
                let dropped = words(&view.document.text[range.clone()])
                    .filter(|&word| words(text).all(|kept| kept != word));
                dropped.count() <= MOST_DROPPED
            };
            let mends = |range: &Range<usize>| {
                mends(workspace, view, &before, problem, (range.clone(), text))
            };
            let mut tried =
                ranges_around(view, problem).into_iter().filter(keeps_enough).take(MOST_TRIED);
            if let Some(range) = tried.find(mends) {
                let place = Place::new(&view.document, range);
                fixes.push(Fix { problem: problem.clone(), place, text: text.to_owned() });
            }
        }
    }
    fixes
}

/// The pieces of code that `help` says to write, but for those with something left out.
fn offered_code(help: &str) -> Vec<&str> {
    let parts: Vec<&str> = help.split('`').collect();
    let is_offered =
        |pair: &&[&str]| LEADS.iter().any(|lead| pair[0].ends_with(lead)) && !pair[1].contains('…');
    parts.chunks_exact(2).filter(is_offered).map(|pair| pair[1]).collect()
}

/// Whether writing `text` in `range` ends `problem`, one of those `before`, and causes no other.
fn mends(
    workspace: &Workspace,
    view: &View,
    before: &[Problem],
    problem: &Problem,
    (range, text): (Range<usize>, &str),
) -> bool {
    let Some(edited) = workspace.view_of(view.document.edited([(range.clone(), text)])) else {
        return false;
    };
    let after = problems(workspace, &edited);
    let alike =
        |all: &[Problem]| all.iter().filter(|other| other.message == problem.message).count();
    // One tag of a section is mended before the other, and until then they do not match.
    let is_tag = text.starts_with("{{") && problem.place.text().starts_with("{%");
    // A syntax error hides the mistakes beside it.
    let syntax_errors = |view: &View| view.document.parse().errors.len();
    let may_come_to_light = |new: &Problem| {
        let is_apart =
            new.place.range.end < range.start || new.place.range.start > range.start + text.len();
        is_apart && syntax_errors(&edited) < syntax_errors(view)
    };
    let mut new =
        after.iter().filter(|found| before.iter().all(|old| old.message != found.message));
    alike(&after) < alike(before) && (is_tag || new.all(may_come_to_light))
}

/// The ranges that a hint for `problem` could be about, the shortest first.
fn ranges_around(view: &View, problem: &Problem) -> Vec<Range<usize>> {
    let text = &view.document.text;
    let own = problem.place.range.clone();
    let mut ranges = vec![own.clone(), word_around(text, own.start), word_around(text, own.end)];
    // The name that a message quotes, such as that of a method.
    let quoted = problem.message.split('`').nth(1).filter(|name| !name.is_empty());
    let found = quoted.and_then(|name| Some((problem.place.text().find(name)?, name.len())));
    ranges.extend(found.map(|(at, length)| own.start + at..own.start + at + length));
    // A type as another language spells it, such as `list[int]`.
    if let Some(length) = text[own.start..]
        .find([']', '>', ')'])
        .filter(|_| problem.place.text().starts_with(['[', '<', '(']))
    {
        let word = word_around(text, text[..own.start].trim_end().len());
        ranges.push(word.start..own.start + length + 1);
    }
    let token = view.tree().token_at(own.start.min(text.len().saturating_sub(1)));
    let is_small = |node: &SyntaxNode<'_>| {
        !matches!(
            node.kind(),
            Kind::File | Kind::Section | Kind::In | Kind::Members | Kind::DataBlock
        )
    };
    for node in
        token.into_iter().flat_map(SyntaxNode::ancestors).take_while(is_small).take(MOST_TRIED)
    {
        ranges.push(node.range());
        // A syntax error shows after the value that it is about.
        ranges.extend(
            node.nodes()
                .map(|part| part.range().start..own.end)
                .filter(|range| range.start < own.start)
                .last(),
        );
        if node.kind() == Kind::Error {
            ranges.push(own.start..node.range().end.max(own.end));
        }
    }
    ranges.retain(|range| !range.is_empty());
    ranges.sort_by_key(|range| (range.len(), range.start));
    ranges.dedup();
    ranges
}
