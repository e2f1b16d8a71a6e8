//! How to write a unit that the compiler knows only by its dimension and its factor.

use std::cell::RefCell;
use std::sync::LazyLock;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use torok_compiler::Analysis;
use torok_compiler::syntax::Kind;
use torok_vm::number::{FloatStyle, float_to_string};
use torok_vm::units::{Conversion, DefinedUnits, Unit, usual_spellings};

static USUAL: LazyLock<Vec<(&str, Unit)>> = LazyLock::new(|| {
    usual_spellings().filter_map(|text| Some((text, Unit::parse(text).ok()?))).collect()
});

/// Units that fit a common dimension, but say more than that.
const SPECIALIZED: [&str; 6] = ["Bq", "Gy", "Sv", "kat", "lm", "lx"];
/// How many of a project's units are tried in pairs.
const MOST_COMBINED: usize = 12;

/// The units that one project knows.
pub(crate) struct Units<'a> {
    defined: &'a DefinedUnits,
    /// Those that it writes or defines itself.
    own: IndexMap<&'a str, Unit>,
    spellings: RefCell<FxHashMap<Unit, String>>,
}

impl<'a> Units<'a> {
    pub(crate) fn of(analysis: Option<&'a Analysis>) -> Self {
        let schema = analysis.and_then(Analysis::schema);
        let defined = schema.map_or(DefinedUnits::NONE, |schema| &schema.defined_units);
        let declared = schema.into_iter().flat_map(|schema| &schema.units);
        let mut own: IndexMap<&str, Unit> =
            declared.map(|(text, unit)| (text.as_str(), *unit)).collect();
        let tokens = analysis.into_iter().flat_map(Analysis::trees).flat_map(|tree| tree.tokens());
        let bracketed = tokens
            .filter(|token| token.kind() == Kind::Unit)
            .filter_map(|token| inside(token.text()));
        for text in bracketed.chain(defined.names()) {
            if !own.contains_key(text) {
                own.extend(defined.parse(text).ok().map(|unit| (text, unit)));
            }
        }
        Self { defined, own, spellings: RefCell::default() }
    }

    /// Reads a `Unit` token.
    pub(crate) fn parse(&self, token: &str) -> Option<Unit> {
        self.defined.parse(inside(token).unwrap_or(token)).ok()
    }

    /// Spellings to offer, the project's own first.
    pub(crate) fn offered(&self) -> impl Iterator<Item = (&str, Unit)> {
        let usual = USUAL.iter().copied().filter(|(text, _)| !self.own.contains_key(text));
        self.own.iter().map(|(&text, &unit)| (text, unit)).chain(usual)
    }

    /// `unit` in the project's own terms, or else in the usual ones.
    pub(crate) fn spell(&self, unit: Unit) -> String {
        let find = || {
            let own =
                self.own.iter().find(|(_, own)| **own == unit).map(|(text, _)| text.to_string());
            let is_it =
                |(text, usual): &&(&str, Unit)| *usual == unit && !SPECIALIZED.contains(text);
            let usual = || USUAL.iter().find(is_it).map(|(text, _)| text.to_string());
            own.or_else(usual)
                .or_else(|| self.combination(unit))
                .unwrap_or_else(|| in_base_units(unit))
        };
        self.spellings.borrow_mut().entry(unit).or_insert_with(find).clone()
    }

    /// A product or a quotient of two of the project's own units that is `unit`.
    fn combination(&self, unit: Unit) -> Option<String> {
        let factor = |text: &&str| {
            if text.contains(['*', '/', ' ']) { format!("({text})") } else { text.to_string() }
        };
        let factors: Vec<String> = self.own.keys().take(MOST_COMBINED).map(factor).collect();
        let alone =
            factors.iter().flat_map(|a| [format!("{a}^2"), format!("{a}^3"), format!("1/{a}")]);
        let pairs = factors.iter().flat_map(|a| {
            factors.iter().flat_map(move |b| [format!("{a}/{b}"), format!("{a}*{b}")])
        });
        alone.chain(pairs).find(|text| self.defined.parse(text).is_ok_and(|found| found == unit))
    }
}

/// What stands between the brackets of a `Unit` token, if it has any.
fn inside(token: &str) -> Option<&str> {
    Some(token.strip_prefix(['(', '['])?.strip_suffix([')', ']'])?.trim())
}

/// `number` of the unit `from`, in the unit `to`.
pub(crate) fn converted(number: f64, from: Unit, to: Unit) -> Option<String> {
    let value = Conversion::between(from, to)?.apply(number).ok()?;
    Some(float_to_string(value, FloatStyle::Python))
}

/// Such as `0.001 m^2/s`. A unit with an offset gives what one of it is.
pub(crate) fn in_base_units(unit: Unit) -> String {
    let base = unit.base_units();
    match converted(1.0, unit, unit.coherent()) {
        Some(factor) if base == "1" => format!("× {factor}"),
        Some(factor) if factor != "1.0" => format!("{factor} {base}"),
        _ => base,
    }
}
