//! Help for syntax errors that come from the habits of other languages.

mod python;

pub(crate) use python::{python_call, python_format};
use torok_vm::diagnostic::Diagnostic;
use torok_vm::names::{self, leading_name};
use torok_vm::units::Unit;

/// Help for an error at `at` in `text`, where one of `expected` should have been.
pub(super) fn for_place(text: &str, at: usize, expected: &[&str]) -> Option<String> {
    let line_start = text[..at].rfind('\n').map_or(0, |end| end + 1);
    let line_end = text[at..].find('\n').map_or(text.len(), |length| at + length);
    let line = Line { before: &text[line_start..at], rest: &text[at..line_end] };
    // Only a schema's members end in `;`, and only a schema has types and definitions.
    let is_in_schema =
        expected.iter().any(|label| matches!(*label, ";" | "a type" | "block" | "{" | "union"));
    let starts_declaration = expected.iter().any(|label| label.contains("<<"));
    let rewritten = if is_in_schema { line.in_schema() } else { None };
    rewritten
        .or_else(|| line.bare_unit())
        .or_else(|| {
            (line.before.contains("{{for ") && line.rest.starts_with("if "))
                .then(|| FILTER.to_owned())
        })
        .or_else(|| line.in_declaration(&text[..at]))
        .or_else(|| {
            line.as_python(&text[line_start..line_end]).filter(|_| !expected.contains(&";"))
        })
        .or_else(|| on_line_before(text[..at].trim_end()).filter(|_| starts_declaration))
        .or_else(|| in_general(text[..at].trim_end(), &text[at..], expected).map(str::to_owned))
}

/// What to write for Jinja's `for x in items if …`.
const FILTER: &str =
    "a filter goes in brackets: `items[size > 1]`, or for plain values `items[value > 1]`";

/// In `y = not x`, the `x` passes for the start of a declaration, so the error comes a line later.
fn on_line_before(before: &str) -> Option<String> {
    let line = before.rsplit('\n').next()?;
    let (last, _) = line.char_indices().next_back()?;
    Line { before: &line[..last], rest: &line[last..] }.as_python(line)
}

/// The line of an error, on either side of it.
struct Line<'t> {
    before: &'t str,
    rest: &'t str,
}

impl Line<'_> {
    fn last_word(&self) -> &str {
        let before = self.before.trim_end();
        before.rsplit(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default()
    }

    /// `400 K`, as a table or YAML would have it.
    fn bare_unit(&self) -> Option<String> {
        let number =
            self.before.trim_end().rsplit([' ', '(', '[', '{', ',', '=', '<', '>']).next()?;
        let unit = self.rest.split([' ', ';', ',', '}', ']', '"']).next()?;
        let is_quantity = number.parse::<f64>().is_ok()
            && unit.starts_with(|c: char| !c.is_ascii_digit())
            && Unit::parse(unit).is_ok();
        is_quantity
            .then(|| format!("write `{number} ({unit})`; outside data, a unit goes in parentheses"))
    }

    fn in_schema(&self) -> Option<String> {
        let word = self.last_word();
        let item = self.rest.split([';', ',', '}']).next()?.trim();
        let inside = item.get(1..item.len().saturating_sub(1)).unwrap_or_default();
        let rewritten = match (item.chars().next()?, leading_name(item)) {
            (_, "struct" | "class" | "record" | "type") if self.before.trim().is_empty() => {
                format!(
                    "block{}",
                    self.rest[leading_name(item).len()..].split('{').next()?.trim_end()
                ) + " { … }"
            }
            _ if word == "float" && Unit::parse(item).is_ok() => format!("float ({item})"),
            ('[', _) if word == "float" && Unit::parse(inside).is_ok() => {
                format!("float ({inside})")
            }
            ('[', _) if self.before.trim_end().ends_with(':') && item.ends_with(']') => {
                format!("{inside}*")
            }
            ('[', _) if item == "[]" => format!("{word}*"),
            ('[' | '<', _) if matches!(word, "list" | "List" | "Vec") => format!("{inside}*"),
            ('[' | '<', _) if matches!(word, "dict" | "Dict" | "map" | "Map" | "HashMap") => {
                format!(
                    "map of {}",
                    self.rest.split([']', '>']).next()?.rsplit([',', '[', '<']).next()?.trim()
                )
            }
            ('[' | '<', _) if matches!(word, "Optional" | "Option") => format!("{inside}?"),
            ('(', _) if word.starts_with(char::is_uppercase) => format!("{word} {inside};"),
            _ => return None,
        };
        Some(format!("write `{rewritten}`"))
    }

    /// `all_before` is the file up to the error.
    fn in_declaration(&self, all_before: &str) -> Option<String> {
        let whole = [self.before, self.rest].concat();
        let whole = whole.trim();
        let name = leading_name(whole);
        let after_name = whole[name.len()..].trim_start();
        if let Some(note) = whole.strip_prefix("//").or(whole.strip_prefix('#')) {
            return Some(format!("a comment starts with `--`: write `--{note}`"));
        }
        if let Some(value) = after_name.strip_prefix("+=").filter(|_| !name.is_empty()) {
            return Some(format!(
                "a variable never changes; to add to a file, write `{name} <<{value}`"
            ));
        }
        if matches!(name, "let" | "set" | "var" | "const") && after_name.contains('=') {
            return Some(format!("write `{after_name}`"));
        }
        if self.before.ends_with('\\') || self.before.contains("\\\"") {
            let (start, end) = (whole.find('"')?, whole.rfind('"')?);
            let text = whole.get(start + 1..end)?.replace("\\\"", "\"");
            return Some(format!("`\"…\"` has no escapes; use a bar string: `|{text}`"));
        }
        let last_line = all_before.trim_end().rsplit('\n').next()?;
        let (code, bar) = last_line.split_once('|')?;
        let took_brace = code.contains('{')
            && !bar.contains("{{")
            && bar.matches('}').count() > bar.matches("${").count();
        took_brace.then(|| {
            "a bar string takes the rest of its line, the `}` too; put the `}` on the next line"
                .to_owned()
        })
    }

    /// The expression that the error is in, if it can be read as Python. `line` is the whole line.
    fn as_python(&self, line: &str) -> Option<String> {
        const OPENERS: [&str; 9] =
            ["{{if ", "else if ", "{{for ", "{{", "<<", "${", "require ", "if ", "= "];
        let after = |opener: &'static str| self.before.rfind(opener).map(|at| at + opener.len());
        let starts = OPENERS.into_iter().filter_map(after).chain([0]);
        let covering = |start: usize| {
            let (translated, length) = python::translate(&line[start..])?;
            (start + length > self.before.len()).then_some(translated)
        };
        let translated = starts.filter_map(covering).max_by_key(String::len)?;
        let or_comment =
            if self.rest.starts_with('/') { "; a comment starts with `--`" } else { "" };
        Some(format!("write `{translated}`{or_comment}"))
    }
}

fn in_general(before: &str, rest: &str, expected: &[&str]) -> Option<&'static str> {
    // Only a schema's members end in `;`.
    let ends_member = expected.contains(&";");
    Some(match (rest.chars().next()?, names::leading_name(rest)) {
        ('“' | '”' | '‘' | '’', _) => {
            "this is a curly quote; put a string between straight ones: \"…\""
        }
        ('\'', _) => "put a string between double quotes: \"…\"",
        ('#', _) => "a comment starts with `--`",
        ('/', _) if rest.starts_with("//") => "a comment starts with `--`",
        ('[' | '<' | '(', _) if ends_member => {
            "a type is written as `int`, `float (m)*` or `float (m)[3]`; only a float has a unit"
        }
        ('?', _) if expected == [":"] => "`?` goes after the type: `name: int?;`",
        (_, "enum") => "a set of choices is a `union`: `union mode { Steady; Transient; }`",
        ('=', _) if expected.contains(&",") => "arguments have no names; `==` compares",
        ('=', _) => "`==` compares",
        (':', _) if expected == ["]"] => "a slice is written `slice(items, start, end)`",
        ('"', _) if before.ends_with('f') => "join text and values with `concat(…)` or `format(…)`",
        (';', _) if expected.contains(&"a declaration") => "a declaration needs no `;`",
        ('^', _) => "a power is written `pow(x, 2)`",
        (_, "and" | "or" | "not") => "the logical operators are `&&`, `||` and `!`",
        ('<', _) if rest.starts_with("<<") && expected.contains(&"}") => {
            "`for` and `if` give values: write `out << if … { … }`, \
             or repeat writes with `in items { out << … }`"
        }
        (':', _) if expected.contains(&"}") => "to format a number, write `format(\"%.3f\", x)`",
        _ if before.ends_with('?') && expected.contains(&"a declaration") => {
            "a choice is written `if c { a } else { b }`"
        }
        _ => return None,
    })
}

/// `text` in torok's spelling, as far as it can be read as Python.
fn translated(text: &str) -> String {
    python::translate(text).map_or(text.to_owned(), |(translated, _)| translated)
}

/// What to write for the inside of Jinja's `{% … %}`, if that is one of its statements.
pub(crate) fn jinja_statement(inside: &str) -> Option<String> {
    let word = leading_name(inside);
    let argument = inside[word.len()..].trim();
    let tag = match word {
        "if" => format!("if {}", translated(argument)),
        "elif" | "elsif" | "elseif" => format!("else if {}", translated(argument)),
        "else" | "raw" | "endraw" => word.to_owned(),
        "endif" | "endfor" => "end".to_owned(),
        "for" => {
            let (name, items) = argument.split_once(" in ")?;
            if items.contains(" if ") && !items.contains(" else ") {
                return Some(FILTER.to_owned());
            }
            if let Some((key, value)) = name.split_once(',') {
                return Some(pair_loop([key.trim(), value.trim()], items));
            }
            format!("for {name} in {}", translated(items))
        }
        "set" => {
            let (name, value) = argument.split_once('=')?;
            format!("{} = {}", name.trim(), translated(value.trim()))
        }
        "include" => format!("include {}", translated(argument)),
        "macro" => format!("def {argument}"),
        "endmacro" => "end".to_owned(),
        "import" | "from" => return Some("write `{{import \"library.oct\"}}`".to_owned()),
        "extends" | "block" | "with" | "filter" | "call" => {
            return Some(format!("a template has no `{word}`; it has `include` and `def`"));
        }
        _ => return None,
    };
    Some(format!("write `{{{{{tag}}}}}`"))
}

/// What to write for Python's `for first, second in items`.
fn pair_loop([first, second]: [&str; 2], items: &str) -> String {
    if items.starts_with("zip(") {
        return format!(
            "write `{{{{for pair in {items}}}}}`; \
             inside it, `pair[0]` is `{first}` and `pair[1]` is `{second}`"
        );
    }
    let counted = items.strip_prefix("enumerate(").and_then(|rest| rest.strip_suffix(')'));
    let items = counted.unwrap_or(items).trim_end_matches(".items()");
    format!("write `{{{{for {first}: {items}}}}}`; inside it, `.` is `{second}`")
}

/// Gives help to an `error` in the tag that holds `inside`, unless it has better.
pub(super) fn for_tag(inside: &str, error: Diagnostic) -> Diagnostic {
    let word = leading_name(inside);
    let untrimmed = inside.trim_matches(['-', ' ']);
    if matches!(word, "elif" | "elsif" | "elseif" | "set" | "macro") {
        return error.maybe_help(jinja_statement(inside));
    }
    if inside.ends_with('-') {
        return error.help(format!(
            "write `{{{{{untrimmed}}}}}`; a line with only a section's tag is dropped without `-`"
        ));
    }
    if let Some((value, spec)) = inside.split_once(':').filter(|_| error.help.is_none()) {
        let is_spec = spec.contains(|c: char| c.is_ascii_digit()) && !spec.contains([' ', ',']);
        if spec.is_empty() {
            return error.help(format!("write `{value}`, with no `:`"));
        } else if let Some(pattern) = python_format(&format!("{{:{spec}}}")).filter(|_| is_spec) {
            return error.help(format!("write `format(\"{pattern}\", {value})`"));
        }
    }
    if error.help.is_some() && !inside.starts_with('#') {
        return error;
    }
    // Operators and calls show that a tag is meant as code.
    let is_code = inside.contains(['(', '+', '*', '<', '>', '=', '?', '[', '|'])
        && !inside.contains(['\\', ';']);
    error.help(match word {
        _ if inside.starts_with(['#', '/']) => {
            "sections are written `{{for items}}` or `{{if x}}`, and end with `{{end}}`"
        }
        _ if inside.starts_with('!') => "a comment is written `{{-- note}}`",
        "require" => "it is written `{{require condition \"message\"}}`",
        "import" | "include" | "floats" | "schema" => "put its argument between double quotes",
        _ if inside.contains('|') && !inside.contains('"') => {
            "a function is called as `upper(name)` or `name.upper()`"
        }
        "end" => "every section closes with a plain `{{end}}`",
        _ if is_code => {
            "`spec/expressions.md` has the operators, and `spec/functions.md` the functions"
        }
        _ => "if this is not meant as a tag, put it between `{{raw}}` and `{{endraw}}`",
    })
}
