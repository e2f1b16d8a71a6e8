//! Random expressions that are mostly well typed, so that most programs get far enough to matter.

use fastrand::Rng;

use crate::functions::Function;
use crate::schema::{Field, KEYS, Kind, LENGTHS, Schema, WORDS, pick, spell};

/// What names mean where an expression stands.
#[derive(Clone)]
pub(crate) struct Scope {
    /// The contexts whose fields are visible, innermost last.
    pub contexts: Vec<Kind>,
    pub variables: Vec<(String, Kind)>,
    pub functions: Vec<Function>,
    pub is_in_function: bool,
}

pub(crate) struct Generator<'g> {
    pub rng: &'g mut Rng,
    pub schema: &'g Schema,
    pub is_template: bool,
    /// Whether `::type` can be used.
    pub is_typed: bool,
    /// The names and the texts of the files to import or include.
    pub files: Vec<(String, String)>,
}

impl Generator<'_> {
    pub(crate) fn one_in(&mut self, count: u32) -> bool {
        self.rng.u32(..count) == 0
    }

    pub(crate) fn entering(&self, scope: &Scope, kind: Kind) -> Scope {
        let outer = if self.is_template { &scope.contexts[..] } else { &[] };
        Scope { contexts: [outer, &[kind]].concat(), ..scope.clone() }
    }

    fn start(&mut self, scope: &Scope) -> (String, Kind) {
        let fields: Vec<Field> =
            scope.contexts.iter().flat_map(|&context| self.schema.members(context)).collect();
        if !scope.variables.is_empty() && (fields.is_empty() || self.one_in(3)) {
            return pick(self.rng, &scope.variables);
        }
        if fields.is_empty() || self.one_in(40) {
            return ("root".to_owned(), self.schema.root());
        }
        let field = pick(self.rng, &fields);
        (self.member(&field), field.kind)
    }

    /// The name of `field`, and usually a key if it is a map.
    fn member(&mut self, field: &Field) -> String {
        let key = pick(self.rng, &KEYS);
        match self.rng.u8(..if field.occurs == "map" { 12 } else { 1 }) {
            0 => field.name.to_owned(),
            1..6 => format!("{}.a", field.name),
            _ => format!("{}[\"{key}\"]", field.name),
        }
    }

    /// `::type`, and what it finds.
    pub(crate) fn descent(&mut self) -> (String, Kind) {
        let blocks = (0..self.schema.blocks.len() - 1).map(Kind::Block);
        let kinds: Vec<Kind> =
            blocks.chain((0..self.schema.unions.len()).map(Kind::Union)).collect();
        let kind = if self.one_in(12) {
            pick(self.rng, &[Kind::Int, Kind::Float])
        } else {
            pick(self.rng, &kinds)
        };
        (format!("::{}", spell(kind)), kind)
    }

    /// Adds steps to a selector. Only an expression's may have indexes.
    pub(crate) fn steps(
        &mut self,
        (mut text, mut kind): (String, Kind),
        scope: &Scope,
        depth: u32,
        may_index: bool,
    ) -> (String, Kind) {
        for _ in 0..self.rng.usize(..4) {
            let members = self.schema.members(kind);
            match self.rng.u8(..12) {
                0 if self.is_typed && !members.is_empty() => {
                    let (step, found) = self.descent();
                    text = text + &step;
                    kind = found;
                }
                1 | 2 if depth > 0 && !members.is_empty() => {
                    text += &format!("[{}]", self.condition(&self.entering(scope, kind), depth - 1))
                }
                3 if may_index => text += &format!("[{}]", self.rng.i32(-1..2)),
                4 if may_index && depth > 0 && self.one_in(4) => {
                    text += &format!("[{}]", self.start(scope).0)
                }
                _ if !members.is_empty() => {
                    let member = pick(self.rng, &members);
                    text = format!("{text}.{}", self.member(&member));
                    kind = member.kind;
                }
                _ => {}
            }
        }
        (text, kind)
    }

    pub(crate) fn selector(
        &mut self,
        scope: &Scope,
        depth: u32,
        may_index: bool,
    ) -> (String, Kind) {
        let start =
            if self.is_typed && self.one_in(20) { self.descent() } else { self.start(scope) };
        self.steps(start, scope, depth, may_index)
    }

    /// A selector of a kind that `wanted` accepts, if one turns up.
    pub(crate) fn selector_of(
        &mut self,
        scope: &Scope,
        depth: u32,
        wanted: impl Fn(Kind) -> bool,
    ) -> Option<String> {
        (0..6)
            .map(|_| self.selector(scope, depth, true))
            .find(|&(_, kind)| wanted(kind))
            .map(|(text, _)| text)
    }

    /// One value from a selector, or else `literal`.
    fn single(
        &mut self,
        scope: &Scope,
        depth: u32,
        wanted: impl Fn(Kind) -> bool,
        literal: String,
    ) -> String {
        match self.selector_of(scope, depth, wanted).filter(|_| !self.one_in(4)) {
            Some(selector) if self.one_in(8) => selector,
            Some(selector) => format!("({selector}[0] ?? {literal})"),
            None => literal,
        }
    }

    pub(crate) fn number(&mut self, scope: &Scope, depth: u32) -> String {
        let is_number = |kind| matches!(kind, Kind::Int | Kind::Float);
        let literal = pick(self.rng, &["0", "1", "2", "1.5"]).to_owned();
        let inner = depth.saturating_sub(1);
        match if depth == 0 { 0 } else { self.rng.u8(..10) } {
            1 | 2 => format!(
                "({} {} {})",
                self.number(scope, inner),
                pick(self.rng, &["+", "-", "*"]),
                self.number(scope, inner)
            ),
            3 => format!("({} {} 3)", self.number(scope, inner), pick(self.rng, &["/", "%"])),
            4 => format!("len({})", self.any(scope, inner).0),
            5 => format!("sum({})", self.selector_of(scope, inner, is_number).unwrap_or(literal)),
            6 => format!(
                "{}({})",
                pick(self.rng, &["abs", "round", "floor", "int", "float", "-"]),
                self.number(scope, inner)
            ),
            7 => format!("({} / 2 (cm))", self.length(scope, inner)),
            8 if self.one_in(3) => {
                format!("atan2({}, {})", self.length(scope, inner), self.length(scope, inner))
            }
            _ => self.single(scope, inner, is_number, literal),
        }
    }

    pub(crate) fn length(&mut self, scope: &Scope, depth: u32) -> String {
        let is_length = |kind| matches!(kind, Kind::Length(_));
        let literal = format!("{} ({})", self.rng.u8(..3), pick(self.rng, &LENGTHS));
        let inner = depth.saturating_sub(1);
        match if depth == 0 { 0 } else { self.rng.u8(..10) } {
            1 => {
                format!(
                    "({} {} {})",
                    self.length(scope, inner),
                    pick(self.rng, &["+", "-"]),
                    self.length(scope, inner)
                )
            }
            2 => format!("({} * {})", self.length(scope, inner), self.number(scope, inner)),
            3 => format!("convert[{}]({})", pick(self.rng, &LENGTHS), self.length(scope, inner)),
            4 => format!("sum({})", self.selector_of(scope, inner, is_length).unwrap_or(literal)),
            5 => format!(
                "max([{}, {literal}], {})",
                self.selector_of(scope, inner, is_length).unwrap_or("[]".to_owned()),
                self.length(scope, inner)
            ),
            6 => format!(
                "(if {} {{ {} }} else {{ {literal} }})",
                self.condition(scope, inner),
                self.length(scope, inner)
            ),
            7 => format!("sqrt(pow({}, 2))", self.length(scope, inner)),
            8 if self.one_in(2) => {
                let call = pick(
                    self.rng,
                    &["hypot(A, B)", "linspace(A, B, 3)[1]", "pow(pow(abs(A), 3), 1 / 3)"],
                );
                let (start, end) = call.split_once('A').unwrap();
                format!("{start}{}{}", self.length(scope, inner), end.replace('B', &literal))
            }
            _ => self.single(scope, inner, is_length, literal),
        }
    }

    pub(crate) fn text(&mut self, scope: &Scope, depth: u32) -> String {
        let literal = format!("\"{}\"", pick(self.rng, &WORDS));
        let inner = depth.saturating_sub(1);
        match if depth == 0 { 0 } else { self.rng.u8(..12) } {
            1..=3 => {
                let long = "\"<a separator too long to be a snippet>\"".to_owned();
                let separator = if self.one_in(4) {
                    self.text(scope, inner)
                } else {
                    pick(self.rng, &["\",\"".to_owned(), literal, long])
                };
                format!("join({separator}, {})", self.printable(scope, inner))
            }
            4 => format!("json({})", self.any(scope, inner).0),
            5 => format!(
                "{}({})",
                pick(self.rng, &["upper", "quote_shell", "trim", "reversed", "quote_sheet"]),
                self.text(scope, inner)
            ),
            6 => format!("concat({literal}, {})", self.printable(scope, inner)),
            7 => format!("({} + {})", self.text(scope, inner), self.text(scope, inner)),
            8 => format!(
                "format(\"%6.2f|%s\", {}, {})",
                self.number(scope, inner),
                self.text(scope, inner)
            ),
            10 if self.one_in(2) => format!("fit(9, {})", self.number(scope, inner)),
            9 => format!(
                "(|<${{{}}}>\n)",
                if self.is_template { self.number(scope, inner) } else { self.any(scope, inner).0 }
            ),
            _ => self.single(scope, inner, |kind| kind == Kind::Text, literal),
        }
    }

    /// Something that `join` can print. A template has no rules, so there it holds scalars.
    fn printable(&mut self, scope: &Scope, depth: u32) -> String {
        if !self.is_template || self.one_in(10) {
            return self.any(scope, depth).0;
        }
        let is_scalar = |kind| !matches!(kind, Kind::Block(_) | Kind::Union(_) | Kind::Variant(..));
        self.selector_of(scope, depth, is_scalar).unwrap_or("range(3)".to_owned())
    }

    pub(crate) fn condition(&mut self, scope: &Scope, depth: u32) -> String {
        let operator = pick(self.rng, &["==", "!=", "<", ">=", ">"]);
        let inner = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 6 } else { 12 }) {
            0 => format!("{} {operator} {}", self.number(scope, inner), self.number(scope, inner)),
            1 => self.single(scope, inner, |kind| kind == Kind::Bool, "true".to_owned()),
            2 if self.is_template => self.selector(scope, inner, true).0,
            6 => format!("!({})", self.condition(scope, inner)),
            7 | 8 => format!(
                "({} {} {})",
                self.condition(scope, inner),
                pick(self.rng, &["&&", "||"]),
                self.condition(scope, inner)
            ),
            9 => format!("{} {operator} {}", self.text(scope, inner), self.text(scope, inner)),
            10 => format!("{} {operator} {}", self.length(scope, inner), self.length(scope, inner)),
            11 => format!("({})?", self.any(scope, inner).0),
            _ => format!("{}{}", self.selector(scope, inner, true).0, pick(self.rng, &["?", "!?"])),
        }
    }

    /// Any expression, and the kind of some of its values.
    pub(crate) fn any(&mut self, scope: &Scope, depth: u32) -> (String, Kind) {
        let inner = depth.saturating_sub(1);
        match if depth == 0 { 0 } else { self.rng.u8(..19) } {
            1 | 2 => {
                let (first, kind) = self.any(scope, inner);
                let (second, _) = self.any(scope, inner);
                (format!("[{first}, {second}]"), kind)
            }
            3 | 4 => {
                let condition = self.condition(scope, inner);
                let (result, kind) = self.any(scope, inner);
                let otherwise = if self.one_in(4) {
                    String::new()
                } else {
                    format!(" else {{ {} }}", self.any(scope, inner).0)
                };
                (format!("(if {condition} {{ {result} }}{otherwise})"), kind)
            }
            5 | 6 => {
                // `late` is what rules use, so shadowing it tests late binding.
                let (sequence, element) = self.any(scope, inner);
                let name = pick(self.rng, &["e", "e", "late", "beta"]);
                let mut body_scope = scope.clone();
                body_scope.variables.retain(|(known, _)| known != name);
                body_scope.variables.push((name.to_owned(), element));
                let (body, kind) = self.any(&body_scope, inner);
                (format!("(for {name} in ({sequence}) {{ {body} }})"), kind)
            }
            7 => {
                let (first, kind) = self.any(scope, inner);
                let (second, _) = self.any(scope, inner);
                (format!("(({first}) ?? ({second}))"), kind)
            }
            8 | 9 => (self.text(scope, depth), Kind::Text),
            10 => (self.number(scope, depth), Kind::Float),
            11 => match self.rng.u8(..3) {
                0 => (format!("({})", self.condition(scope, inner)), Kind::Bool),
                _ => (self.length(scope, depth), Kind::Length("m")),
            },
            12 => {
                let (text, kind) = self.any(scope, inner);
                self.steps((format!("({text})"), kind), scope, inner, true)
            }
            13 | 14 => self.collection(scope, inner),
            15 if !scope.functions.is_empty() => self.call(scope, inner),
            _ => self.selector(scope, inner, true),
        }
    }
}
