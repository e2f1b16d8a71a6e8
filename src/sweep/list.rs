//! The parts of a flag's value, such as `choice(1, 2) mm`.

use std::ops::Range;

use torok_vm::load::Wants;
use torok_vm::names::leading_name;
use torok_vm::number::{self, FloatStyle, Number, float_to_string};
use torok_vm::units::Unit;

use crate::table::bare_unit;

/// What is wrong with a part of a flag's value.
pub(super) struct Mistake {
    pub range: Range<usize>,
    pub message: String,
    pub help: &'static str,
}

/// A range of a flag's value, without the space around it.
#[derive(Clone, Copy)]
pub(super) struct Part<'t> {
    pub text: &'t str,
    start: usize,
}

impl<'t> Part<'t> {
    pub(super) fn whole(value: &'t str) -> Self {
        Self { text: value, start: 0 }.slice(0..value.len())
    }

    fn slice(self, range: Range<usize>) -> Self {
        let text = self.text[range.clone()].trim_start();
        Self { text: text.trim_end(), start: self.start + range.end - text.len() }
    }

    pub(super) fn range(self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    pub(super) fn mistake(self, message: impl Into<String>, help: &'static str) -> Mistake {
        Mistake { range: self.range(), message: message.into(), help }
    }

    /// The positions of the characters that are outside all quotes and brackets.
    fn outermost(self) -> impl Iterator<Item = (usize, char)> {
        let mut depth = 0usize;
        let mut is_quoted = false;
        let mut is_escaped = false;
        self.text.char_indices().filter(move |&(_, c)| {
            match c {
                _ if is_escaped => is_escaped = false,
                '\\' if is_quoted => is_escaped = true,
                '"' => is_quoted = !is_quoted,
                '(' | '[' | '{' if !is_quoted => depth += 1,
                ')' | ']' | '}' if !is_quoted => depth = depth.saturating_sub(1),
                _ => {}
            }
            depth == 0 && !is_quoted
        })
    }

    /// Its parts between each `separator` that is outside all quotes and brackets.
    pub(super) fn split(self, separator: char) -> Vec<Self> {
        let ends = self.outermost().filter(|&(_, c)| c == separator).map(|(at, _)| at);
        let mut start = 0;
        let part = |end: usize| self.slice(std::mem::replace(&mut start, end + 1)..end);
        ends.chain([self.text.len()]).map(part).collect()
    }

    /// If it is `name(arguments) unit`, those three.
    pub(super) fn as_call(self) -> Option<(&'t str, Self, Self)> {
        let name = leading_name(self.text);
        let group = self.slice(name.len()..self.text.len());
        let (close, _) =
            group.outermost().next().filter(|&(_, c)| c == ')' && group.text.starts_with('('))?;
        Some((name, group.slice(1..close), group.slice(close + 1..group.text.len())))
    }

    /// If it starts with a number or a list, that and what follows.
    pub(super) fn split_unit(self) -> Option<(Self, Self)> {
        let end = match number::scan(self.text.as_bytes()) {
            Some(number) => number.text.len(),
            None if self.text.starts_with('[') => self.outermost().next()?.0 + 1,
            None => return None,
        };
        Some((self.slice(0..end), self.slice(end..self.text.len())))
    }

    pub(super) fn as_unit(self) -> Option<String> {
        bare_unit(self.text).map(str::to_owned)
    }

    pub(super) fn as_scanned(self) -> Option<number::Scanned<'t>> {
        number::scan(self.text.as_bytes()).filter(|number| number.text.len() == self.text.len())
    }

    /// The finite numbers that are the arguments of a call, which is `spelt` so.
    pub(super) fn numbers<const N: usize>(self, spelt: &'static str) -> Result<[f64; N], Mistake> {
        let number = |part: Self| {
            let number =
                part.as_scanned().map(|number| number.to_float()).filter(|x| x.is_finite());
            number.ok_or_else(|| part.mistake("expected a number with no unit", spelt))
        };
        let numbers: Vec<f64> =
            self.split(',').into_iter().map(number).collect::<Result<_, _>>()?;
        numbers.try_into().map_err(|_| self.mistake(format!("expected {N} numbers"), spelt))
    }
}

/// The values between the commas of `list`, and the unit after the last if that is meant for all.
pub(super) fn items(
    list: Part<'_>,
    wants: Wants<'_>,
) -> Result<(Vec<Range<usize>>, Option<String>), Mistake> {
    let mut items = list.split(',');
    if let Some(empty) = items.iter().find(|item| item.text.is_empty()) {
        return Err(empty.mistake(
            "a value is missing",
            "put one between each two commas; empty text is `\"\"`",
        ));
    }
    let mut unit = None;
    if let Some((last, others)) = items.split_last_mut()
        && let Some((value, after)) = last.split_unit()
        && others.iter().all(|item| item.split_unit().is_some_and(|(_, own)| own.text.is_empty()))
        && let Some(spelling) = after.as_unit()
        && (wants.is_number() || (wants == Wants::Anything && is_label(&spelling, value, after)))
    {
        *last = value;
        unit = Some(spelling);
    }
    Ok((items.into_iter().map(Part::range).collect(), unit))
}

/// Without a schema, `2 mm` is a number with a label, but `2D` and `3 point` are text.
fn is_label(spelling: &str, value: Part<'_>, after: Part<'_>) -> bool {
    after.start > value.range().end && Unit::parse(spelling).is_ok()
}

/// Appends `number` as a template prints it.
pub(super) fn push_number(number: Number, out: &mut String) {
    match number {
        Number::Int(n) => out.push_str(&n.to_string()),
        Number::Float(x) => out.push_str(&float_to_string(x, FloatStyle::Python)),
    }
}
