//! Edits inside Jinja's tags, for what minijinja offers no hook.
//!
//! A statement's closing colon is dropped. Each operand of `~` goes through the `string` filter, so
//! that it prints as in Python. What `set` stores is measured, so that no loop can keep doubling
//! it.

use std::ops::Range;

use minijinja::machinery::{Token, tokenize};

use super::edited::Edited;

/// The words that end an operand, unless they name an attribute, a filter or a test.
const KEYWORDS: [&str; 6] = ["and", "or", "not", "if", "else", "in"];
/// The words that do so after a value, and are names anywhere else.
const MODIFIERS: [&str; 6] = ["as", "import", "ignore", "with", "without", "recursive"];

/// The operand being read at one level of brackets.
#[derive(Default)]
struct Operand {
    start: Option<usize>,
    follows_tilde: bool,
}

/// `text` takes the place of `replaced`, and errors in it belong to `subject`.
struct Edit {
    replaced: Range<usize>,
    text: &'static str,
    subject: Range<usize>,
}

/// A `set` statement being read.
#[derive(Default)]
struct Set {
    /// Whether it assigns to an attribute.
    is_in_namespace: bool,
    /// Where its value starts. The block form has none.
    value_start: Option<usize>,
    /// The terms of the sums that may be its value.
    terms: Vec<Range<usize>>,
    /// Those of the sum being read, or `None` in any other expression.
    sum: Option<Vec<Range<usize>>>,
}

impl Set {
    /// Notes that an `operand` outside any brackets has been ended by `token`.
    fn note_operand(&mut self, operand: Range<usize>, token: &Token<'_>) {
        let mut sum = self.sum.take().map(|mut terms| {
            terms.push(operand);
            terms
        });
        match token {
            Token::Plus => self.sum = sum,
            Token::Ident("if") | Token::Colon | Token::BlockEnd => {
                self.terms.extend(sum.take_if(|terms| terms.len() > 1).into_iter().flatten());
            }
            Token::Ident("else") => self.sum = Some(Vec::new()),
            _ => {}
        }
    }

    /// The edits that measure what it stores, given where it ends.
    fn edits(self, end: usize) -> Vec<Edit> {
        match (self.value_start, self.is_in_namespace) {
            (Some(start), true) => {
                let terms = self.terms.into_iter().flat_map(|term| wrap(term, ")|_term "));
                terms.chain(wrap(start..end, ")|_kept ")).collect()
            }
            (Some(start), false) => wrap(start..end, ")|_measured ").into(),
            (None, true) => vec![Edit { replaced: end..end, text: "|_kept ", subject: end..end }],
            (None, false) => Vec::new(),
        }
    }
}

/// The edits that put the expression at `subject` between an opening parenthesis and `closer`.
fn wrap(subject: Range<usize>, closer: &'static str) -> [Edit; 2] {
    [(subject.start, "("), (subject.end, closer)].map(|(at, text)| Edit {
        replaced: at..at,
        text,
        subject: subject.clone(),
    })
}

pub(super) fn adapt(jinja: &str) -> Edited {
    let mut edits = edits(jinja);
    edits.sort_by_key(|edit| edit.replaced.start);
    let mut adapted = Edited::default();
    let mut copied = 0;
    for Edit { replaced, text, subject } in edits {
        adapted.copy(jinja, copied..replaced.start);
        adapted.insert(text, subject);
        copied = replaced.end;
    }
    adapted.copy(jinja, copied..jinja.len());
    adapted
}

/// A syntax error ends the search; rendering will report it.
fn edits(jinja: &str) -> Vec<Edit> {
    let mut edits = Vec::new();
    let mut outer = Vec::new();
    let mut operand = Operand::default();
    let mut previous = Token::BlockEnd;
    let mut previous_range = 0..0;
    let mut set: Option<Set> = None;
    for (token, span) in tokenize(jinja, false, Default::default()).map_while(Result::ok) {
        let range = span.start_offset as usize..span.end_offset as usize;
        if ends_operand(&previous, &token, operand.start.is_some()) {
            let is_tilde = matches!(token, Token::Tilde);
            if let Some(start) = operand.start.filter(|_| is_tilde || operand.follows_tilde) {
                edits.extend(wrap(start..previous_range.end, ")|string "));
            }
            if let Some(set) = set.as_mut().filter(|_| outer.is_empty()) {
                match operand.start {
                    Some(start) => set.note_operand(start..previous_range.end, &token),
                    None => set.sum = None,
                }
            }
            let is_closer =
                matches!(token, Token::ParenClose | Token::BracketClose | Token::BraceClose);
            operand = if is_closer {
                outer.pop().unwrap_or_default()
            } else {
                Operand { start: None, follows_tilde: is_tilde }
            };
        } else {
            operand.start.get_or_insert(range.start);
            if is_opener(&token) {
                outer.push(std::mem::take(&mut operand));
            }
        }
        match (&previous, &token, &mut set) {
            (Token::BlockStart, ..) => {
                set = matches!(token, Token::Ident("set")).then(Set::default)
            }
            (_, Token::BlockEnd, _) => {
                let has_colon = matches!(previous, Token::Colon);
                let end = if has_colon { previous_range.start } else { previous_range.end };
                edits.extend(set.take().into_iter().flat_map(|set| set.edits(end)));
                edits.extend(has_colon.then(|| Edit {
                    replaced: previous_range.clone(),
                    text: " ",
                    subject: previous_range,
                }));
            }
            (Token::Assign, _, Some(set)) if outer.len() <= usize::from(is_opener(&token)) => {
                set.value_start.get_or_insert(range.start);
                set.sum = (!matches!(token, Token::Ident("not"))).then(Vec::new);
            }
            (_, Token::Dot, Some(set)) => set.is_in_namespace |= set.value_start.is_none(),
            _ => {}
        }
        previous = token;
        previous_range = range;
    }
    edits
}

fn is_opener(token: &Token<'_>) -> bool {
    matches!(token, Token::ParenOpen | Token::BracketOpen | Token::BraceOpen)
}

/// Whether `token` binds no tighter than `~`.
fn ends_operand(previous: &Token<'_>, token: &Token<'_>, has_operand: bool) -> bool {
    use Token::*;
    match (previous, token) {
        (BlockStart, _) => true,
        (Dot | Pipe | Ident("is"), Ident(_)) => false,
        (
            Ident(_) | Str(_) | String(_) | Int(_) | Float(_) | ParenClose | BracketClose
            | BraceClose,
            Ident(word),
        ) if has_operand && MODIFIERS.contains(word) => true,
        (_, Ident(word)) => KEYWORDS.contains(word),
        (Mul | Div | FloorDiv | Pow | Mod | Minus, Minus | Plus) => false,
        (_, Minus | Plus) => has_operand,
        (
            _,
            Str(_) | String(_) | Int(_) | Int128(_) | Float(_) | Mul | Div | FloorDiv | Pow | Mod
            | Dot | Pipe,
        ) => false,
        (_, other) => !is_opener(other),
    }
}
