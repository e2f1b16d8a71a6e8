//! Help for syntax errors that come from the habits of other languages.

use torok_vm::diagnostic::Diagnostic;
use torok_vm::names;

/// Help for an error between `before` and `rest`, where one of `expected` should have been.
pub(super) fn for_place(before: &str, rest: &str, expected: &[&str]) -> Option<&'static str> {
    // Only a schema's members end in `;`.
    let ends_member = expected.contains(&";");
    Some(match (rest.chars().next()?, names::leading_name(rest)) {
        ('“' | '”' | '‘' | '’', _) => {
            "this is a curly quote; put a string between straight ones: \"…\""
        }
        ('\'', _) => "put a string between double quotes: \"…\"",
        ('#', _) => "a comment starts with `--`",
        ('/', _) if rest.starts_with("//") => "a comment starts with `--`",
        ('=', _) if ends_member => {
            "a field has no default: make it optional with `?`, and use `??` where it is read"
        }
        ('[' | '<' | '(', _) if ends_member => {
            "a type is written as `int`, `float (m)` or `float (m)*`; only a float has a unit"
        }
        ('?', _) if expected == [":"] => "`?` goes after the type: `name: int?;`",
        (_, "enum") => "a set of choices is a `union`: `union mode { Steady; Transient; }`",
        ('=', _) => "`==` compares",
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

/// Gives help to an `error` in the tag that holds `inside`, unless it has better.
pub(super) fn for_tag(inside: &str, error: Diagnostic) -> Diagnostic {
    if error.help.is_some() && !inside.starts_with('#') {
        return error;
    }
    error.help(match names::leading_name(inside) {
        "elif" | "elsif" | "elseif" => "write `{{else if …}}`",
        _ if inside.starts_with(['#', '/']) => {
            "sections are written `{{for items}}` or `{{if x}}`, and end with `{{end}}`"
        }
        _ if inside.contains(" | ") && !inside.contains('"') => {
            "a function is called as `upper(name)` or `name.upper()`"
        }
        "end" => "every section closes with a plain `{{end}}`",
        _ => "if this is not meant as a tag, put it between `{{raw}}` and `{{endraw}}`",
    })
}
