//! Random calls of the functions that move elements about.

use crate::expressions::{Generator, Scope};
use crate::schema::{Kind, pick};

impl Generator<'_> {
    /// A call, and the kind of some of the values in its result.
    pub(crate) fn collection(&mut self, scope: &Scope, depth: u32) -> (String, Kind) {
        let (items, kind) =
            if self.one_in(3) { self.any(scope, depth) } else { self.selector(scope, depth, true) };
        let call = match self.rng.u8(..10) {
            0 => format!("reversed({items})"),
            1 => format!("slice({items}, {}, {})", self.rng.i8(-2..2), self.rng.i8(-1..4)),
            2 => format!("chunks({items}, {})", self.rng.u8(1..3)),
            3 => {
                let rows = format!("zip({items}, {})", self.selector(scope, 0, true).0);
                if self.rng.bool() { rows } else { format!("(for row in {rows} {{ row[0] }})") }
            }
            4 | 5 => format!("sort_by({items}, {})", self.key(scope, kind)),
            6 => {
                let groups = format!("group_by({items}, {})", self.key(scope, kind));
                groups + pick(self.rng, &["", ".items", ".items", "[0].items", ".key"])
            }
            7 => format!("unique({items}, {})", self.key(scope, kind)),
            _ => return self.column(scope),
        };
        (call, kind)
    }

    fn key(&mut self, scope: &Scope, kind: Kind) -> String {
        let inside = self.entering(scope, kind);
        match self.rng.u8(..5) {
            0 => "json(value)".to_owned(),
            1 => self.length(&inside, 1),
            2 => self.text(&inside, 0),
            3 => format!("[{}, {}]", self.number(&inside, 0), self.length(&inside, 0)),
            _ => self.number(&inside, 1),
        }
    }

    /// The keys or the values of a map, if there is one, or else of the root.
    fn column(&mut self, scope: &Scope) -> (String, Kind) {
        let fields = scope.contexts.iter().flat_map(|&context| self.schema.members(context));
        let maps: Vec<_> = fields.filter(|field| field.occurs == "map").collect();
        let Some(map) = (!maps.is_empty()).then(|| pick(self.rng, &maps)) else {
            return ("keys(root)".to_owned(), Kind::Text);
        };
        match self.rng.u8(..4) {
            0 => (format!("keys({})", map.name), Kind::Text),
            1 => (format!("(for k in keys({0}) {{ {0}[k] }})", map.name), map.kind),
            2 => (format!("(for m in {} {{ m }})", map.name), map.kind),
            _ => (format!("values({})", map.name), map.kind),
        }
    }
}
