//! Random transformers and templates.

use crate::expressions::{Generator, Scope};
use crate::schema::{Kind, pick, spell};

fn is_record(kind: Kind) -> bool {
    matches!(kind, Kind::Block(_) | Kind::Union(_) | Kind::Variant(..))
}

impl Generator<'_> {
    fn root_scope(&self) -> Scope {
        Scope {
            contexts: vec![self.schema.root()],
            variables: Vec::new(),
            functions: Vec::new(),
            is_in_function: false,
        }
    }

    pub(crate) fn transformer(&mut self) -> String {
        let mut text =
            "schema \"schema.ocs\"\nmain = file(\"main\")\nside = file(\"sub/side\")\n".to_owned();
        let variants = self
            .schema
            .unions
            .iter()
            .enumerate()
            .flat_map(|(union, all)| (0..all.len()).map(move |tag| Kind::Variant(union, tag)));
        for kind in (0..self.schema.blocks.len() - 1).map(Kind::Block).chain(variants) {
            if !self.one_in(20) {
                text += &self.rule(&format!("::{}", spell(kind)), kind, &self.root_scope());
            }
        }
        text + "late = \"L\"\n" + &self.declarations(&mut self.root_scope(), 2)
    }

    fn rule(&mut self, selector: &str, kind: Kind, scope: &Scope) -> String {
        let mut inner = self.entering(scope, kind);
        // Rendering a variable often renders the rule itself, so most bodies use only their fields.
        if !self.one_in(6) {
            inner.variables.clear();
        }
        let body = if self.schema.members(kind).is_empty() {
            "\"-\"".to_owned()
        } else {
            self.any(&inner, 2).0
        };
        match self.rng.u8(..8) {
            0 => format!("render {selector} ({body})\n"),
            1 | 2 => format!("render {selector} |#{}(${{{body}}} ${{late}})\n", self.rng.u8(..)),
            _ => format!("render {selector} |#{}(${{{body}}})\n", self.rng.u8(..)),
        }
    }

    fn declarations(&mut self, scope: &mut Scope, depth: u32) -> String {
        let mut text = String::new();
        for _ in 0..self.rng.usize(2..4 + 3 * depth as usize) {
            text += &match self.rng.u8(..14) {
                0 | 1 | 8 => self.shared_declaration(scope) + "\n",
                2..=5 => {
                    let (mut selector, mut kind) = if self.rng.bool() {
                        let start = self.descent();
                        self.steps(start, scope, 2, false)
                    } else {
                        self.selector(scope, 2, false)
                    };
                    if let Kind::Union(_) = kind {
                        let variant = pick(self.rng, &self.schema.members(kind));
                        selector = format!("{selector}.{}", variant.name);
                        kind = variant.kind;
                    }
                    if is_record(kind) && self.one_in(3) {
                        selector +=
                            &format!("[{}]", self.condition(&self.entering(scope, kind), 1));
                    }
                    self.rule(&selector, kind, scope)
                }
                6 | 7 if depth > 0 => match self.selector(scope, 1, true) {
                    (selector, kind) if is_record(kind) => format!(
                        "in {selector} {{\n{}}}\n",
                        self.declarations(&mut self.entering(scope, kind), depth - 1)
                    ),
                    _ => continue,
                },
                9 if self.one_in(3) => {
                    format!(
                        "file(concat(\"f\", {})) << {}\n",
                        self.number(scope, 1),
                        self.any(scope, 1).0
                    )
                }
                10 => format!(
                    "main << {}\n",
                    self.selector_of(scope, 0, is_record).unwrap_or("main".to_owned())
                ),
                _ => format!("{} << {}\n", pick(self.rng, &["main", "side"]), self.any(scope, 3).0),
            };
        }
        text
    }

    pub(crate) fn template(&mut self) -> String {
        self.sections(&self.root_scope(), 3, 0)
    }

    fn sections(&mut self, scope: &Scope, depth: u32, loops: usize) -> String {
        let mut text = String::new();
        let scope = &mut scope.clone();
        for _ in 0..self.rng.usize(1..3 + depth as usize) {
            let dots = ".".repeat(self.rng.usize(..loops.max(1)));
            let inner = depth.saturating_sub(1);
            text += &match self.rng.u8(..17) {
                0 | 1 if depth > 0 => {
                    let condition = self.condition(scope, 2);
                    let yes = self.sections(scope, inner, loops);
                    let no = self.sections(scope, 0, loops);
                    format!("{{{{if {condition}}}}}{yes}{{{{else}}}}{no}{{{{end}}}}")
                }
                2..=4 if depth > 0 => {
                    let (sequence, kind) = if self.one_in(4) {
                        self.any(scope, 1)
                    } else {
                        self.selector(scope, 1, true)
                    };
                    let (name, mut body_scope) = match self.one_in(3) {
                        true => (("item in", kind), scope.clone()),
                        false => (("key:", Kind::Int), self.entering(scope, kind)),
                    };
                    let (header, variable) =
                        (name.0, name.0.trim_end_matches(" in").trim_end_matches(':'));
                    body_scope.variables.retain(|(known, _)| known != variable);
                    body_scope.variables.push((variable.to_owned(), name.1));
                    format!(
                        "\n{{{{for {header} ({sequence})}}}}\n{}{{{{end}}}}",
                        self.sections(&body_scope, inner, loops + 1)
                    )
                }
                5 if depth > 0 && !scope.is_in_function => format!(
                    "{{{{file concat(\"f\", {})}}}}{}{{{{end}}}}",
                    self.number(scope, 0),
                    self.sections(scope, inner, loops)
                ),
                6 if loops > 0 => {
                    format!(
                        "{{{{{dots}loop.{}}}}}",
                        pick(self.rng, &["key", "first", "last", "index", "length"])
                    )
                }
                7 if loops > 0 => format!("{{{{json({dots}.)}}}}"),
                8 => {
                    format!("{{{{contains {}.a}}}}has{{{{end}}}}", self.selector(scope, 0, true).0)
                }
                9 => format!("{{{{{}}}}}", self.number(scope, 2)),
                10 if self.one_in(4) => format!("{{{{{}}}}}", self.selector(scope, 1, true).0),
                11 | 12 => format!("{{{{{} }}}}", self.shared_declaration(scope)),
                13 if depth > 0 => {
                    let (head, takes, inside) = self.function_head(scope);
                    let body = self.sections(&inside, inner, 0);
                    Self::add_function(scope, &head, takes, Kind::Text);
                    format!("{{{{def {head}}}}}{body}{{{{end}}}}")
                }
                14 if depth > 0 && self.one_in(3) => {
                    let included = self.sections(scope, inner, loops);
                    format!(
                        "{{{{include \"{}\"}}}}{{{{-- a note}}}}",
                        self.add_file("tpl", included)
                    )
                }
                15 => format!("{{{{json({})}}}}", self.any(scope, 2).0),
                _ => format!("<{{{{ {} }}}}>", self.text(scope, 2)),
            };
        }
        text
    }
}
