//! An expression in Python or Jinja, rewritten in torok.
//!
//! A syntax error says where reading stopped, which rarely tells a Python user what to type. So the
//! text is read again by Python's rules, and printed by ours: `a ** 2 if not x else 0` becomes
//! `if !x { pow(a, 2) } else { 0 }`. The result is only ever shown as help.

use torok_vm::functions::Function;
use torok_vm::names::leading_name;
use torok_vm::number;

/// Longer text is no use in a hint, and this bounds the depth of the recursion.
const LONGEST: usize = 200;

/// How tightly a piece of torok text binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Choice,
    Or,
    And,
    Comparison,
    Default,
    Sum,
    Product,
    Prefix,
    Atom,
}

/// An expression in torok's spelling.
#[derive(Clone)]
struct Piece(String, Binding);

impl Piece {
    fn atom(text: impl Into<String>) -> Self {
        Self(text.into(), Binding::Atom)
    }

    /// Its text, in parentheses unless it binds as tightly as `wanted`.
    fn within(&self, wanted: Binding) -> String {
        if self.1 >= wanted { self.0.clone() } else { format!("({})", self.0) }
    }

    fn join(&self, operator: &str, right: &Self, binding: Binding) -> Self {
        let right = if right.1 > binding { right.0.clone() } else { format!("({})", right.0) };
        Self(format!("{} {operator} {right}", self.within(binding)), binding)
    }

    fn negated(&self) -> Self {
        Self(format!("!{}", self.within(Binding::Prefix)), Binding::Prefix)
    }

    fn suffixed(&self, suffix: &str) -> Self {
        Self::atom(self.within(Binding::Atom) + suffix)
    }
}

/// Translates the Python expression that `text` starts with. Gives that, and how much of `text` it took.
pub(super) fn translate(text: &str) -> Option<(String, usize)> {
    let text = &text[..torok_vm::text::boundary(text, LONGEST)];
    let mut reader = Reader { rest: text };
    let Piece(translated, _) = reader.choice()?;
    let length = text.len() - reader.rest.len();
    let squeezed = |text: &str| text.replace(char::is_whitespace, "");
    (squeezed(&translated) != squeezed(&text[..length])).then_some((translated, length))
}

struct Reader<'t> {
    rest: &'t str,
}

impl<'t> Reader<'t> {
    /// Steps over a symbol or a word, if it comes next on this line.
    fn eat(&mut self, token: &str) -> bool {
        let rest = self.rest.trim_start_matches([' ', '\t']);
        let is_next = match leading_name(token) {
            "" => rest.starts_with(token),
            word => leading_name(rest) == word,
        };
        if is_next {
            self.rest = &rest[token.len()..];
        }
        is_next
    }

    fn eat_any(&mut self, tokens: &[&'static str]) -> Option<&'static str> {
        tokens.iter().copied().find(|token| self.eat(token))
    }

    fn take(&mut self, length: impl FnOnce(&str) -> Option<usize>) -> Option<&'t str> {
        let rest = self.rest.trim_start_matches([' ', '\t']);
        let (taken, rest) = rest.split_at(length(rest).filter(|&length| length > 0)?);
        self.rest = rest;
        Some(taken)
    }

    fn name(&mut self) -> Option<&'t str> {
        self.take(|rest| Some(leading_name(rest).len()))
    }

    fn choice(&mut self) -> Option<Piece> {
        let first = self.or()?;
        let [condition, then] = if self.eat("if") {
            [self.or()?, first]
        } else if self.rest.starts_with(" ? ") && self.eat("?") {
            [first, self.or()?]
        } else {
            return Some(first);
        };
        let otherwise =
            if self.eat("else") || self.eat(":") { self.choice()?.0 } else { "\"\"".to_owned() };
        Some(Piece(
            format!("if {} {{ {} }} else {{ {otherwise} }}", condition.0, then.0),
            Binding::Choice,
        ))
    }

    fn or(&mut self) -> Option<Piece> {
        let mut left = self.and()?;
        while self.eat_any(&["or", "||"]).is_some() {
            left = left.join("||", &self.and()?, Binding::Or);
        }
        Some(left)
    }

    fn and(&mut self) -> Option<Piece> {
        let mut left = self.not()?;
        while self.eat_any(&["and", "&&"]).is_some() {
            left = left.join("&&", &self.not()?, Binding::And);
        }
        Some(left)
    }

    fn not(&mut self) -> Option<Piece> {
        if self.eat("not") { Some(self.not()?.negated()) } else { self.comparison() }
    }

    fn comparison(&mut self) -> Option<Piece> {
        let mut left = self.concatenation()?;
        let mut whole: Option<Piece> = None;
        loop {
            let test = if self.eat("is") {
                let is_negated = self.eat("not");
                let is_present =
                    self.eat_any(&["defined", "undefined", "none", "None"])? == "defined";
                left.suffixed(if is_present == is_negated { "!?" } else { "?" })
            } else if let Some(word) = self.eat_any(&["in", "not"]) {
                (word == "in" || self.eat("in")).then_some(())?;
                let test =
                    Piece::atom(format!("contains({}, {})", self.concatenation()?.0, left.0));
                if word == "in" { test } else { test.negated() }
            } else if let Some(operator) =
                self.eat_any(&["===", "==", "!==", "!=", "<>", "<=", ">=", "<", ">"])
            {
                let operator =
                    if operator == "<>" { "!=" } else { &operator[..operator.len().min(2)] };
                let right = self.concatenation()?;
                std::mem::replace(&mut left, right).join(operator, &left, Binding::Comparison)
            } else {
                return Some(whole.unwrap_or(left));
            };
            whole = Some(whole.map_or(test.clone(), |whole| whole.join("&&", &test, Binding::And)));
        }
    }

    fn concatenation(&mut self) -> Option<Piece> {
        let mut parts = vec![self.default()?];
        while self.eat("~") {
            parts.push(self.default()?);
        }
        let texts: Vec<&str> = parts.iter().map(|part| part.0.as_str()).collect();
        Some(if let [only] = &parts[..] {
            only.clone()
        } else {
            Piece::atom(format!("concat({})", texts.join(", ")))
        })
    }

    fn default(&mut self) -> Option<Piece> {
        let mut left = self.sum()?;
        while self.eat("??") {
            left = left.join("??", &self.sum()?, Binding::Default);
        }
        Some(left)
    }

    fn sum(&mut self) -> Option<Piece> {
        let mut left = self.product()?;
        while !self.rest.trim_start().starts_with("--")
            && let Some(operator) = self.eat_any(&["+", "-"])
        {
            left = left.join(operator, &self.product()?, Binding::Sum);
        }
        Some(left)
    }

    fn product(&mut self) -> Option<Piece> {
        let mut left = self.prefix()?;
        while let Some(operator) = self.eat_any(&["*", "//", "/", "%"]) {
            left = left.join(&operator[..1], &self.prefix()?, Binding::Product);
            if operator == "//" {
                left = Piece::atom(format!("floor({})", left.0));
            }
        }
        Some(left)
    }

    fn prefix(&mut self) -> Option<Piece> {
        if let Some(sign) = self.eat_any(&["-", "!", "+"]) {
            let operand = self.prefix()?.within(Binding::Prefix);
            return Some(Piece(sign.replace('+', "") + &operand, Binding::Prefix));
        }
        let base = self.suffixes()?;
        if self.eat_any(&["**", "^"]).is_some() {
            return Some(Piece::atom(format!("pow({}, {})", base.0, self.prefix()?.0)));
        }
        Some(base)
    }

    fn suffixes(&mut self) -> Option<Piece> {
        let mut value = self.atom()?;
        loop {
            value = if self.rest.starts_with('[') && self.eat("[") {
                value.suffixed(&format!("[{}]", self.items("]")?.first()?.0))
            } else if self.rest.starts_with('.') && self.eat(".") {
                match self
                    .take(|rest| rest.find(|c: char| !c.is_ascii_digit()).or(Some(rest.len())))
                {
                    Some(position) => value.suffixed(&format!("[{position}]")),
                    None => self.member(value)?,
                }
            } else if !self.rest.trim_start().starts_with("||") && self.eat("|") {
                let name = self.name()?;
                let others = if self.eat("(") { self.items(")")? } else { Vec::new() };
                call(name, [vec![value], others].concat(), true)?
            } else if self.rest.starts_with('?') && !self.rest.starts_with("??") && self.eat("?") {
                value.suffixed("?")
            } else {
                return Some(value);
            };
        }
    }

    fn member(&mut self, value: Piece) -> Option<Piece> {
        let name = self.name()?;
        if !self.rest.starts_with('(') {
            return Some(value.suffixed(&format!(".{name}")));
        }
        self.eat("(");
        let is_module = matches!(&*value.0, "math" | "np" | "numpy");
        let receiver = if is_module { Vec::new() } else { vec![value] };
        call(name, [receiver, self.items(")")?].concat(), false)
    }

    fn items(&mut self, closer: &str) -> Option<Vec<Piece>> {
        let mut items = Vec::new();
        while !self.eat(closer) {
            items.push(self.choice()?);
            (self.eat(",") || self.rest.trim_start().starts_with(closer)).then_some(())?;
        }
        Some(items)
    }

    fn atom(&mut self) -> Option<Piece> {
        if let Some(opener) = self.eat_any(&["(", "["]) {
            let items = self.items(if opener == "(" { ")" } else { "]" })?;
            let texts: Vec<&str> = items.iter().map(|item| item.0.as_str()).collect();
            return Some(match &items[..] {
                [only] if opener == "(" => only.clone(),
                _ => Piece::atom(format!("[{}]", texts.join(", "))),
            });
        }
        let quoted = |rest: &str| {
            let quote = rest.chars().next().filter(|c| matches!(c, '"' | '\''))?;
            Some(rest[1..].find(quote)? + 2)
        };
        if let Some(text) = self.take(quoted) {
            let inside = Some(&text[1..text.len() - 1]).filter(|inside| !inside.contains('"'))?;
            return Some(Piece::atom(format!("\"{inside}\"")));
        }
        if let Some(number) = self.take(|rest| Some(number::scan(rest.as_bytes())?.text.len())) {
            let unit = self.take(|rest| Some(rest.strip_prefix('(')?.find(')')? + 2));
            return Some(Piece::atom(
                unit.map_or(number.to_owned(), |unit| format!("{number} {unit}")),
            ));
        }
        match self.name()? {
            name if self.rest.starts_with('(') && self.eat("(") => {
                call(name, self.items(")")?, false)
            }
            name @ ("True" | "False") => Some(Piece::atom(name.to_lowercase())),
            name => Some(Piece::atom(name)),
        }
    }
}

/// A call of a function of Python's, or of one of Jinja's filters.
fn call(name: &str, args: Vec<Piece>, is_filter: bool) -> Option<Piece> {
    let texts: Vec<&str> = args.iter().map(|arg| arg.0.as_str()).collect();
    let text = match (name, &texts[..]) {
        ("default" | "d", [_, _]) => return Some(args[0].join("??", &args[1], Binding::Default)),
        ("join", [items, separator]) if is_filter => format!("join({separator}, {items})"),
        ("join", [items]) => format!("join(\"\", {items})"),
        ("log2", [x]) => format!("log({x}, 2)"),
        ("first", [_]) => return Some(args[0].suffixed("[0]")),
        ("last", [_]) => return Some(args[0].suffixed("[-1]")),
        ("radians", [_]) => format!("convert[rad]({} * 1 (deg))", args[0].within(Binding::Product)),
        ("degrees", [x]) => format!("convert[deg]({x})"),
        ("cbrt", [x]) => format!("pow({x}, 1 / 3)"),
        ("mean" | "avg", [items]) => {
            return Some(Piece(format!("sum({items}) / len({items})"), Binding::Product));
        }
        ("mod" | "fmod", [_, _]) => return Some(args[0].join("%", &args[1], Binding::Product)),
        ("safe" | "list", [_]) => return args.into_iter().next(),
        _ => {
            let own = match name {
                "length" | "count" | "size" => "len",
                "str" | "string" | "to_string" => "to_s",
                "tojson" | "dumps" => "json",
                "strip" => "trim",
                "sort" => "sorted",
                "ln" => "log",
                "fabs" => "abs",
                "power" => "pow",
                "reverse" => "reversed",
                "batch" | "batched" => "chunks",
                "startswith" => "starts_with",
                "endswith" => "ends_with",
                "arcsin" | "arccos" | "arctan" | "arctan2" => &name.replace("arc", "a"),
                _ => name,
            };
            format!("{}({})", Function::named(own)?.name(), texts.join(", "))
        }
    };
    Some(Piece::atom(text))
}

/// Help for a call of the unknown function `name`, if another language has it.
pub(crate) fn python_call(name: &str, args: &[&str]) -> Option<String> {
    let is_simple = |text: &str| text.chars().all(|c| c.is_alphanumeric() || "_.".contains(c));
    let piece = |&text: &&str| {
        Piece(text.to_owned(), if is_simple(text) { Binding::Atom } else { Binding::Choice })
    };
    let translated = call(name, args.iter().map(piece).collect(), false)?;
    Some(format!("write `{}`", translated.0))
}

/// The pattern of `str.format` as that of `printf`, if it has any `{}`.
pub(crate) fn python_format(pattern: &str) -> Option<String> {
    let mut parts = pattern.split('{');
    let mut translated = parts.next()?.to_owned();
    for part in parts {
        let (field, after) = part.split_once('}')?;
        let spec =
            field.split_once(':').map_or("", |(_, spec)| spec).replace('<', "-").replace('>', "");
        let conversion = if spec.ends_with(char::is_alphabetic) { "" } else { "s" };
        translated += &format!("%{spec}{conversion}{after}");
    }
    (translated != pattern).then_some(translated)
}
