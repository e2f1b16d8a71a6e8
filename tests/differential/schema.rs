//! Random schemas, and data that follows them.

use fastrand::Rng;

const FIELD_NAMES: [&str; 8] =
    ["alpha", "beta", "gamma", "delta", "kappa", "omega", "value", "zeta"];
const TAGS: [&str; 3] = ["A", "B", "C"];
pub(crate) const LENGTHS: [&str; 4] = ["m", "cm", "in", "span"];
pub(crate) const KEYS: [&str; 3] = ["a", "alpha", "x y"];
pub(crate) const WORDS: [&str; 6] = ["", "a", "alpha", "A", "x y", "é"];

/// The type of a value, as far as the generator tracks it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Int,
    Float,
    Length(&'static str),
    Text,
    Bool,
    Block(usize),
    Union(usize),
    Variant(usize, usize),
}

#[derive(Clone)]
pub(crate) struct Field {
    pub name: &'static str,
    pub kind: Kind,
    /// Its suffix, or `map`, or `=` if it has a default.
    pub occurs: &'static str,
}

pub(crate) struct Schema {
    /// The last is the root.
    pub blocks: Vec<Vec<Field>>,
    /// Each variant's tag and payload.
    pub unions: Vec<Vec<(&'static str, Option<Kind>)>>,
    pub text: String,
}

pub(crate) fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

pub(crate) fn spell(kind: Kind) -> String {
    match kind {
        Kind::Int => "int".to_owned(),
        Kind::Float => "float".to_owned(),
        Kind::Length(unit) => format!("float ({unit})"),
        Kind::Text => "string".to_owned(),
        Kind::Bool => "bool".to_owned(),
        Kind::Block(block) => format!("b{block}"),
        Kind::Union(union) => format!("u{union}"),
        Kind::Variant(union, tag) => format!("u{union}.{}", TAGS[tag]),
    }
}

impl Schema {
    pub(crate) fn random(rng: &mut Rng) -> Self {
        let mut schema = Self {
            blocks: Vec::new(),
            unions: Vec::new(),
            text: "unit span = 23.1 (cm);\n".to_owned(),
        };
        for _ in 0..rng.usize(2..6) {
            if rng.u8(..3) == 0 { schema.add_union(rng) } else { schema.add_block(rng, false) }
        }
        schema.add_block(rng, true);
        schema
    }

    pub(crate) fn root(&self) -> Kind {
        Kind::Block(self.blocks.len() - 1)
    }

    fn random_kind(&self, rng: &mut Rng, records_in_ten: u8) -> Kind {
        let records: Vec<Kind> = (0..self.blocks.len())
            .map(Kind::Block)
            .chain((0..self.unions.len()).map(Kind::Union))
            .collect();
        if !records.is_empty() && rng.u8(..10) < records_in_ten {
            return pick(rng, &records);
        }
        let length = Kind::Length(pick(rng, &LENGTHS));
        pick(rng, &[Kind::Int, Kind::Int, Kind::Float, Kind::Text, Kind::Bool, length])
    }

    fn add_block(&mut self, rng: &mut Rng, is_root: bool) {
        let base = (!is_root && !self.blocks.is_empty() && rng.u8(..3) == 0)
            .then(|| rng.usize(..self.blocks.len()));
        let mut fields = base.map_or_else(Vec::new, |base| self.blocks[base].clone());
        let extends = base.map(|base| format!(" extends b{base}")).unwrap_or_default();
        self.text += &if is_root {
            "root {".to_owned()
        } else {
            format!("block b{}{extends} {{", self.blocks.len())
        };
        for _ in 0..rng.usize(2..5) + usize::from(is_root) {
            let name = pick(rng, &FIELD_NAMES);
            if fields.iter().all(|field| field.name != name) {
                let field = Field {
                    name,
                    kind: self.random_kind(rng, if is_root { 7 } else { 4 }),
                    occurs: pick(
                        rng,
                        &["", "", "", "?", "?", "*", "*", "+", "+", "[2]", "=", "map"],
                    ),
                };
                self.text += &format!(" {name}: {};", self.field_type(rng, &field));
                fields.push(field);
            }
        }
        self.text += " }";
        if rng.u8(..8) == 0 {
            self.text += &format!(" where len({}) < 3 \"too many\"", pick(rng, &fields).name);
        }
        self.text += "\n";
        self.blocks.push(fields);
    }

    fn field_type(&self, rng: &mut Rng, field: &Field) -> String {
        let kind = spell(field.kind);
        let constraint = match field.kind {
            _ if rng.u8(..12) > 0 => "",
            Kind::Int | Kind::Float => " where value > -1",
            Kind::Length(_) => " where value < 2 (m)",
            _ => " where json(value) != \"true\"",
        };
        match field.occurs {
            "map" => format!("map of {kind}{constraint}"),
            "=" => format!("{kind} = {}{constraint}", self.value(rng, field.kind).0),
            suffix => format!("{kind}{suffix}{constraint}"),
        }
    }

    fn add_union(&mut self, rng: &mut Rng) {
        let variants: Vec<_> = TAGS[..rng.usize(1..4)]
            .iter()
            .map(|&tag| (tag, (rng.u8(..4) > 0).then(|| self.random_kind(rng, 5))))
            .collect();
        let spelt: Vec<String> = variants
            .iter()
            .map(|&(tag, payload)| format!("{tag} {};", payload.map(spell).unwrap_or_default()))
            .collect();
        self.text += &format!("union u{} {{ {} }}\n", self.unions.len(), spelt.join(" "));
        self.unions.push(variants);
    }

    /// The names in the context that a value of `kind` opens.
    pub(crate) fn members(&self, kind: Kind) -> Vec<Field> {
        match kind {
            Kind::Block(block) => self.blocks[block].clone(),
            Kind::Union(union) => (0..self.unions[union].len())
                .map(|tag| Field { name: TAGS[tag], kind: Kind::Variant(union, tag), occurs: "?" })
                .collect(),
            Kind::Variant(union, tag) => match self.unions[union][tag].1 {
                Some(block @ Kind::Block(_)) => self.members(block),
                payload => payload
                    .map(|kind| Field { name: "value", kind, occurs: "" })
                    .into_iter()
                    .collect(),
            },
            _ => Vec::new(),
        }
    }

    /// The same random data as `.blok` and as JSON.
    pub(crate) fn data(&self, rng: &mut Rng) -> (String, String) {
        let (blok, json) = self.value(rng, self.root());
        (blok[1..blok.len() - 1].to_owned(), json)
    }

    fn value(&self, rng: &mut Rng, kind: Kind) -> (String, String) {
        let both = |text: String| (text.clone(), text);
        match kind {
            Kind::Int => both(rng.i32(-1..4).to_string()),
            Kind::Float => both(pick(rng, &["0.0", "1.0", "2.5", "-0.04", "3e9"]).to_owned()),
            Kind::Text => both(format!("\"{}\"", pick(rng, &WORDS))),
            Kind::Bool => both(rng.bool().to_string()),
            Kind::Length(_) => {
                let quantity =
                    format!("{} ({})", pick(rng, &["0", "1", "2.54", "0.07"]), pick(rng, &LENGTHS));
                (quantity.clone(), format!("\"{quantity}\""))
            }
            Kind::Block(block) => self.block(rng, &self.blocks[block]),
            Kind::Union(union) | Kind::Variant(union, _) => match pick(rng, &self.unions[union]) {
                (tag, None) => (tag.to_owned(), format!("\"{tag}\"")),
                (tag, Some(payload)) => {
                    let (blok, json) = self.value(rng, payload);
                    (format!("{tag} {blok}"), format!("{{\"{tag}\": {json}}}"))
                }
            },
        }
    }

    fn map(&self, rng: &mut Rng, kind: Kind) -> (String, String) {
        let count = rng.usize(..=KEYS.len());
        let entry = |key: &&str| {
            let (blok, json) = self.value(rng, kind);
            (format!("\"{key}\": {blok}"), format!("\"{key}\": {json}"))
        };
        let (blok, json): (Vec<String>, Vec<String>) =
            KEYS[..count].iter().rev().map(entry).unzip();
        (format!("{{{}}}", blok.join(" ")), format!("{{{}}}", json.join(", ")))
    }

    fn block(&self, rng: &mut Rng, fields: &[Field]) -> (String, String) {
        // Each field's entries, in order, to be shuffled among the other fields'.
        let mut queues: Vec<Vec<String>> = Vec::new();
        let mut json = Vec::new();
        for field in fields {
            if field.occurs == "map" {
                let (in_blok, in_json) = self.map(rng, field.kind);
                queues.push(vec![format!("{}: {in_blok}", field.name)]);
                json.push(format!("\"{}\": {in_json}", field.name));
                continue;
            }
            let count = match field.occurs {
                "" => 1,
                "[2]" => 2,
                "?" | "=" => rng.usize(..2),
                "*" => rng.usize(..3),
                _ => rng.usize(1..4),
            };
            let (values, in_json): (Vec<String>, Vec<String>) =
                (0..count).map(|_| self.value(rng, field.kind)).unzip();
            let entry = |values: &[String]| match values {
                [only] if only.len() % 2 == 0 => format!("{}: {only}", field.name),
                _ => format!("{}: [{}]", field.name, values.join(", ")),
            };
            queues.push(values.chunks(rng.usize(1..3)).rev().map(entry).collect());
            match (field.occurs, &in_json[..]) {
                ("" | "?" | "=", [only]) => json.push(format!("\"{}\": {only}", field.name)),
                (_, []) if rng.bool() => json.push(format!("\"{}\": null", field.name)),
                ("*" | "+" | "[2]", all) => {
                    json.push(format!("\"{}\": [{}]", field.name, all.join(",")))
                }
                _ => {}
            }
        }
        let mut blok = Vec::new();
        while queues.iter().any(|queue| !queue.is_empty()) {
            let field = rng.usize(..queues.len());
            blok.extend(queues[field].pop());
        }
        (
            format!("{{{}}}", blok.join(pick(rng, &[" ", ", ", "\n"]))),
            format!("{{{}}}", json.join(", ")),
        )
    }
}
