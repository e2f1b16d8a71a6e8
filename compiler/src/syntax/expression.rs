//! The one expression grammar, which transformers, templates and `eval` share.

use chumsky::prelude::*;
use torok_vm::Dialect;
use torok_vm::diagnostic::Span;
use torok_vm::functions::Function;
use torok_vm::names::{leading_name, starts_name};
use torok_vm::number;

use super::bar::bar_string;
use super::{
    Grammar, SyntaxError, after_blanks, blank_length, enclosed, keyword, name, nested, starts_declaration, string,
    symbol, token, touches, unit, when,
};
use crate::tree::{Head, Literal, Node, Special};

/// An operation that follows its first operand, with its other operands and where it ends.
type Suffix = (Head, Vec<Node>, Span);
type Operators = &'static [(&'static str, Function)];

/// Binary operators from the tightest to the loosest, except `||`. Longer symbols come first.
const BINARY: [Operators; 5] = [
    &[("*", Function::Multiply), ("/", Function::Divide), ("%", Function::Remainder)],
    &[("+", Function::Add), ("-", Function::Subtract)],
    &[("??", Function::Default)],
    &[
        ("==", Function::Equal),
        ("!=", Function::NotEqual),
        ("<=", Function::LessOrEqual),
        (">=", Function::GreaterOrEqual),
        ("<", Function::Less),
        (">", Function::Greater),
    ],
    &[("&&", Function::And), ("&", Function::And)],
];

fn apply_suffix(first: Node, (head, mut args, end): Suffix) -> Node {
    let span = first.span().to(end);
    args.insert(0, first);
    Node::new(head, args, span)
}

fn operator<'s>(operators: Operators) -> impl Grammar<'s, (Function, Span)> {
    token("", move |_, rest| {
        let &(text, function) = operators.iter().find(|(text, _)| rest.starts_with(text))?;
        (!rest.starts_with("<<")).then_some((text.len(), function))
    })
}

fn chain<'s>(operand: impl Grammar<'s, Node>, operators: Operators) -> Boxed<'s, 's, &'s str, Node, super::Extra> {
    let suffix = operator(operators).then(operand.clone()).map(|((function, _), right)| {
        let end = right.span();
        (function.into(), vec![right], end)
    });
    operand.foldl(suffix.repeated(), apply_suffix).boxed()
}

/// An expression of `dialect`.
pub(crate) fn expression<'s>(dialect: Dialect) -> impl Grammar<'s, Node> {
    recursive(|whole| {
        // A `for` loop's sequence stops short of `||`, which would swallow a body that starts with a bar.
        let tight = recursive(|tight| {
            let operand = atom(dialect, whole.clone(), tight).foldl(suffix(whole).repeated(), apply_suffix);
            let prefix = when("", |_, rest| !starts_number(rest))
                .ignore_then(operator(&[("!", Function::Negate), ("-", Function::Subtract)]));
            let unary = prefix.repeated().foldr(operand, |(function, start), operand| {
                let span = start.to(operand.span());
                Node::new(function, vec![operand], span)
            });
            nested(BINARY.into_iter().fold(unary.labelled("a value").boxed(), chain))
        });
        chain(tight, &[("||", Function::Or)])
    })
}

/// A name or `::type`, then fields, types and filters.
pub(crate) fn selector<'s>(expression: impl Grammar<'s, Node>) -> impl Grammar<'s, Node> {
    let named = name("a name").map(|(name, span)| Node::name(name, span));
    with_steps(named.or(leading_type()), expression).labelled("a selector")
}

fn leading_type<'s>() -> impl Grammar<'s, Node> {
    symbol("::")
        .then(name("a type's name"))
        .map(|(start, (name, span))| Node::new(Special::Descend, vec![Node::symbol(name, span)], start.to(span)))
}

fn with_steps<'s>(start: impl Grammar<'s, Node>, expression: impl Grammar<'s, Node>) -> impl Grammar<'s, Node> {
    start.foldl(step(expression, true).repeated(), apply_suffix).boxed()
}

/// Whether the brackets that `rest` starts with are empty or hold a comma of their own.
fn holds_list(rest: &str) -> bool {
    let (mut depth, mut quoted) = (0, false);
    for c in rest.chars() {
        match c {
            '"' => quoted = !quoted,
            _ if quoted => {}
            '[' | '(' | '{' => depth += 1,
            ']' | ')' | '}' if depth == 1 => break,
            ']' | ')' | '}' => depth -= 1,
            ',' if depth == 1 => return true,
            _ => {}
        }
    }
    after_blanks(&rest[1..]).starts_with(']')
}

/// `.field`, `::type` or `[…]`. Only `after_selector` may a blank stand before the bracket.
fn step<'s>(expression: impl Grammar<'s, Node>, after_selector: bool) -> impl Grammar<'s, Suffix> {
    let named =
        |special: Special| move |(name, span): (&str, Span)| (special.into(), vec![Node::symbol(name, span)], span);
    let dot = token("", |_, rest| {
        let after = after_blanks(rest.strip_prefix('.')?);
        (!after[leading_name(after).len()..].starts_with('(')).then_some((1, ()))
    });
    let open = token("", move |before, rest| {
        (rest.starts_with('[') && (touches(before) || (after_selector && !holds_list(rest)))).then_some((1, ()))
    });
    choice((
        dot.ignore_then(name("a field's name")).map(named(Special::Field)),
        symbol("::").labelled("").ignore_then(name("a type's name")).map(named(Special::Descend)),
        open.ignore_then(expression)
            .then(symbol("]"))
            .map(|(inside, end)| (Special::Bracket.into(), vec![inside], end)),
    ))
}

fn suffix<'s>(expression: impl Grammar<'s, Node>) -> impl Grammar<'s, Suffix> {
    let presence = token("", |_, rest| match rest.as_bytes() {
        [b'?', b'?', ..] => None,
        [b'?', ..] => Some((1, Function::Filled)),
        [b'!', b'?', ..] => Some((2, Function::Empty)),
        _ => None,
    });
    let method = symbol(".").labelled("").ignore_then(call(expression.clone())).map(|(suffix, _)| suffix);
    choice((step(expression, false), method, presence.map(|(function, span)| (function.into(), Vec::new(), span))))
        .boxed()
}

/// The length of the name that `rest` starts with, if a call's parenthesis follows it.
fn called_name(rest: &str) -> Option<usize> {
    let name = leading_name(rest);
    let after = &rest[name.len()..];
    // Blocktorok's own three functions have always allowed a space.
    let after = if matches!(name, "join" | "vjoin" | "file") { after.trim_start_matches([' ', '\t']) } else { after };
    (!name.is_empty() && after.starts_with('(')).then_some(name.len())
}

fn comma_separated<'s>(expression: impl Grammar<'s, Node>) -> impl Grammar<'s, Vec<Node>> {
    expression.separated_by(symbol(",")).allow_trailing().collect()
}

/// `name(args)`, and where it starts.
fn call<'s>(expression: impl Grammar<'s, Node>) -> impl Grammar<'s, (Suffix, Span)> {
    let function = token("", |_, rest| called_name(rest).map(|length| (length, &rest[..length])));
    group((function, symbol("("), comma_separated(expression), symbol(")")))
        .map(|((name, start), _, args, end)| ((Head::named(name), args, end), start))
}

fn starts_number(rest: &str) -> bool {
    let unsigned = rest.strip_prefix(['-', '−']).unwrap_or(rest);
    unsigned.strip_prefix('.').unwrap_or(unsigned).starts_with(|c: char| c.is_ascii_digit())
}

/// A number or a quantity.
fn number<'s>() -> impl Grammar<'s, Node> {
    let digits = token("", |before, rest| {
        let mut scanned = number::scan(rest.as_bytes()).filter(|_| starts_number(rest))?;
        // In `5.abs()` the point is not the number's.
        if scanned.text.ends_with(b".") && rest[scanned.text.len()..].starts_with(starts_name) {
            scanned = number::scan(&scanned.text[..scanned.text.len() - 1])?;
        }
        Some((scanned.text.len(), (scanned, before.len())))
    });
    digits.then(unit('(', ')').or_not()).validate(|(((scanned, at), span), unit), _, errors| {
        let literal = match scanned.is_integer && unit.is_none() {
            true => scanned.to_int().ok().map(Literal::Int),
            false => Some(scanned.to_float()).filter(|x| x.is_finite()).map(Literal::Float),
        };
        let literal = literal.unwrap_or_else(|| {
            errors.emit(SyntaxError::stated(at, "overflow: this number is out of range".to_owned()));
            Literal::Int(0)
        });
        let number = Node::leaf(literal, span);
        match unit {
            Some((unit, unit_span)) => Node::new(
                Special::Quantity,
                vec![number, Node::text(unit, unit_span)],
                Span { end: unit_span.end + 1, ..span },
            ),
            None => number,
        }
    })
}

/// Whether `rest` starts with the keyword `if`, rather than with a field of that name.
fn starts_if(rest: &str) -> bool {
    if leading_name(rest) != "if" {
        return false;
    }
    let (gap, after) = rest[2..].split_at(blank_length(&rest[2..]));
    match after.as_bytes() {
        [] | [b'!', b'?' | b'=', ..] => false,
        [b'!' | b'(' | b'"', ..] => true,
        [b'[' | b':' | b'.', ..] => !gap.is_empty(),
        _ if gap.contains('\n') && starts_declaration(after) => false,
        [b'-', b' ', ..] => false,
        _ => after.starts_with(|c: char| c.is_alphanumeric() || c == '_' || c == '-'),
    }
}

fn starts_for(rest: &str) -> bool {
    let variable = if leading_name(rest) == "for" { after_blanks(&rest[3..]) } else { return false };
    let length = leading_name(variable).len();
    length > 0 && leading_name(after_blanks(&variable[length..])) == "in"
}

fn starts_convert(rest: &str) -> bool {
    let bracket = if leading_name(rest) == "convert" { after_blanks(&rest[7..]) } else { return false };
    enclosed(bracket, '[', ']').is_some_and(|unit| after_blanks(&bracket[unit.len() + 2..]).starts_with('('))
}

/// `if`, `for` and `convert`.
fn control<'s>(expression: impl Grammar<'s, Node>, tight: impl Grammar<'s, Node>) -> impl Grammar<'s, Node> {
    let block = group((symbol("{"), expression.clone(), symbol("}"))).map(|(_, body, end)| (body, end));
    let arm = keyword("if").then(expression.clone()).then(block.clone());
    let otherwise = keyword("else").labelled("");
    let arms = arm.separated_by(otherwise.clone()).at_least(1).collect::<Vec<_>>();
    let conditional = arms.then(otherwise.ignore_then(block.clone()).or_not()).map(|(arms, otherwise)| {
        let span = arms[0].0.0.to(otherwise.as_ref().unwrap_or(&arms[arms.len() - 1].1).1);
        let args = arms.into_iter().flat_map(|((_, condition), (result, _))| [condition, result]);
        Node::new(Special::If, args.chain(otherwise.map(|(result, _)| result)).collect(), span)
    });
    let body = block.or(expression.clone().map(|body| (body.clone(), body.span())));
    let repetition = group((keyword("for"), name("a variable's name"), keyword("in"), tight, body)).map(
        |(start, (name, span), _, sequence, (body, end))| {
            let whole = start.to(end);
            Node::new(Special::For, vec![Node::symbol(name, span), sequence, body], whole)
        },
    );
    let conversion = group((keyword("convert"), unit('[', ']'), symbol("("), expression, symbol(")"))).map(
        |(start, (unit, span), _, value, end)| {
            Node::new(Special::Convert, vec![value, Node::text(unit, span)], start.to(end))
        },
    );
    choice((
        when("", |_, rest| starts_if(rest)).ignore_then(conditional),
        when("", |_, rest| starts_for(rest)).ignore_then(repetition),
        when("", |_, rest| starts_convert(rest)).ignore_then(conversion),
    ))
    .boxed()
}

/// A template's ways to reach its loops: `loop.key`, `.name`, `..` and so on.
fn loop_reference<'s>() -> impl Grammar<'s, Node> {
    token("", |_, rest| {
        let after = rest.trim_start_matches('.');
        let (dots, name) = (rest.len() - after.len(), leading_name(after));
        let fact = after
            .strip_prefix("loop.")
            .map(leading_name)
            .filter(|fact| matches!(*fact, "key" | "value" | "first" | "last"));
        let (special, loops, name, length) = match fact {
            Some("value") => (Special::Element, dots, None, dots + "loop.value".len()),
            Some(fact) => (Special::Pass, dots, Some(fact), dots + "loop.".len() + fact.len()),
            None if dots == 0 => return None,
            // The last dot also belongs to the call that follows.
            None if called_name(after).is_some() => (Special::Element, dots - 1, None, dots - 1),
            None if name.is_empty() => (Special::Element, dots - 1, None, dots),
            None => (Special::Outer, dots, Some(name), dots + name.len()),
        };
        Some((length, (special, loops, name)))
    })
    .map(|((special, loops, name), span)| {
        let loops = Node::leaf(Literal::Int(loops as i64), span);
        Node::new(special, [loops].into_iter().chain(name.map(|name| Node::symbol(name, span))).collect(), span)
    })
}

fn atom<'s>(
    dialect: Dialect,
    expression: impl Grammar<'s, Node>,
    tight: impl Grammar<'s, Node>,
) -> impl Grammar<'s, Node> {
    let is_taken = |rest| called_name(rest).is_some() || starts_if(rest) || starts_for(rest) || starts_convert(rest);
    let word = token("", move |_, rest| {
        Some(leading_name(rest)).filter(|name| !name.is_empty() && !is_taken(rest)).map(|name| (name.len(), name))
    });
    let word = word.map(move |(name, span)| match name {
        // In a transformer a field may have these names, so they are looked up like any other.
        "true" | "false" if dialect != Dialect::Transformer => Node::leaf(Literal::Bool(name == "true"), span),
        _ => Node::name(name, span),
    });
    let in_template = when("", move |_, _| dialect == Dialect::Template);
    let called = when("", |_, rest| !starts_if(rest)).ignore_then(call(expression.clone()));
    choice((
        number(),
        with_steps(choice((in_template.ignore_then(loop_reference()), word, leading_type())), expression.clone()),
        string("").map(|(text, span)| Node::text(text, span)),
        bar_string(expression.clone()),
        called.map(|((head, args, end), start)| Node::new(head, args, start.to(end))),
        control(expression.clone(), tight),
        group((symbol("("), expression.clone(), symbol(")"))).map(|(start, inner, end)| inner.at(start.to(end))),
        group((symbol("["), comma_separated(expression), symbol("]")))
            .map(|(start, items, end)| Node::new(Special::List, items, start.to(end))),
    ))
    .boxed()
}
