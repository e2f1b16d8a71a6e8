//! What a program prints depends on the physical quantities, and not on the units that they are
//! written in, unless it has a warning.

use std::f64::consts::PI;

use fastrand::Rng;
use torok::expr::{Expr, Scope};
use torok::{Format, Input, Program, Value};

/// A unit, and the factor and the offset that take it to the SI's.
type Unit = (&'static str, f64, f64);

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Length,
    Time,
    Speed,
    Angle,
    /// Turns in a time. In the SI's unit, these are radians.
    Spin,
    Temperature,
    Rise,
    Number,
}
use Kind::*;

const MEASURED: [Kind; 7] = [Length, Time, Speed, Angle, Spin, Temperature, Rise];

impl Kind {
    fn units(self) -> &'static [Unit] {
        match self {
            Length => &[("m", 1., 0.), ("mm", 1e-3, 0.), ("ft", 0.3048, 0.), ("mi", 1609.344, 0.)],
            Time => &[("s", 1., 0.), ("ms", 1e-3, 0.), ("hours", 3600., 0.)],
            Speed => &[("m s-1", 1., 0.), ("km/h", 1. / 3.6, 0.), ("mph", 0.44704, 0.)],
            Angle => &[("rad", 1., 0.), ("°", PI / 180., 0.), ("rev", 2. * PI, 0.)],
            Spin => &[("rad/s", 1., 0.), ("rpm", PI / 30., 0.), ("Hz", 2. * PI, 0.)],
            Temperature => &[("K", 1., 0.), ("°C", 1., 273.15), ("degF", 5. / 9., 459.67)],
            Rise => &[("delta_K", 1., 0.), ("delta_degF", 5. / 9., 0.)],
            Number => &[("1", 1., 0.)],
        }
    }

    /// The quantity that is `si` in the SI's unit, in one that `units` picks.
    fn write(self, si: f64, units: &mut Rng) -> String {
        let (unit, factor, offset) = *units.choice(self.units()).unwrap();
        format!("{:?} ({unit})", si / factor - offset)
    }
}

/// Writes expressions. `shape` decides what they mean, and `units` only how literals are written.
struct Writer {
    shape: Rng,
    units: Rng,
}

impl Writer {
    fn expression(&mut self, kind: Kind, depth: u32) -> String {
        let choice = self.shape.u8(..if depth == 0 { 3 } else { 12 });
        let inner = depth.saturating_sub(1);
        let field = kind as usize;
        let other = MEASURED[self.shape.usize(..MEASURED.len())];
        let si = 1. + 9. * self.shape.f64();
        let mut of = |kind| self.expression(kind, inner);
        match (choice, kind) {
            // Below π, which would show that the author had seen to the radians.
            (0..=2, Number) => format!("{:?}", si / 4.),
            (0 | 1, _) => format!("given{field}"),
            (2, _) => kind.write(si, &mut self.units),
            (3, Number) => format!("sin({})", of(Angle)),
            (_, Number) => format!("({} / {})", of(Length), of(Length)),
            (3, _) => format!("(absent{field} ?? {})", of(kind)),
            (4, _) => format!("max(absent{field}, {}, {})", of(kind), of(kind)),
            (5, _) => {
                // A literal never ties with the other side, where rounding would decide.
                let [left, yes, no] = [of(other), of(kind), of(kind)];
                format!(
                    "(if {left} < {} {{ {yes} }} else {{ {no} }})",
                    other.write(si, &mut self.units)
                )
            }
            (6 | 7, Temperature) => format!("({} + {})", of(Temperature), of(Rise)),
            (_, Temperature) => format!("min({}, {})", of(kind), of(kind)),
            (6, _) => format!("({} + {})", of(kind), of(kind)),
            (7, _) => format!("({} * {})", of(kind), of(Number)),
            (8, Length) => format!("({} * {})", of(Angle), of(Length)),
            (_, Length) => format!("({} * {})", of(Speed), of(Time)),
            (_, Time) => format!("({} / {})", of(Length), of(Speed)),
            (_, Speed) => format!("({} / {})", of(Length), of(Time)),
            (8, Angle) => format!("({} + {})", of(Angle), of(Number)),
            (_, Angle) => format!("({} - {})", of(Angle), of(Angle)),
            (_, Spin) => format!("({} / {})", of(Angle), of(Time)),
            (_, Rise) => format!("({} - {})", of(Temperature), of(Temperature)),
        }
    }
}

/// The seeds that pick the units of the schema, of the literals and of the data.
#[derive(Clone, Copy, Debug)]
struct Spelling {
    schema: u64,
    literals: u64,
    data: u64,
}

/// What the program with this `seed` prints, unless it has a warning or an error.
fn printed(seed: u64, converts: bool, spelling: Spelling) -> Option<(f64, String)> {
    let mut shape = Rng::with_seed(seed);
    let mut schema_units = Rng::with_seed(spelling.schema);
    let mut data_units = Rng::with_seed(spelling.data);
    let mut schema = "root {".to_owned();
    let mut data = String::new();
    for (field, kind) in MEASURED.into_iter().enumerate() {
        let [given, absent] = [(); 2].map(|()| schema_units.choice(kind.units()).unwrap().0);
        schema += &format!(" given{field}: float ({given}); absent{field}: float ({absent})?;");
        data += &format!("given{field}: {}\n", kind.write(1. + 9. * shape.f64(), &mut data_units));
    }
    let kind = MEASURED[shape.usize(..MEASURED.len())];
    let (unit, ..) = shape.choice(kind.units()).unwrap();
    let value = Writer { shape, units: Rng::with_seed(spelling.literals) }.expression(kind, 2);
    let template = if converts {
        format!("{{{{convert[{unit}]({value})}}}}")
    } else {
        format!("{{{{{value}}}}}")
    };
    schema += " }";

    let program = Program::from_template("o", &template, Some(&schema)).ok()?;
    let mut runner = program.runner();
    let outputs = runner.render(Input::new(&data, Format::Blok)).ok()?;
    let number = str::from_utf8(outputs.get("o")?.bytes()).unwrap().parse().unwrap();
    let is_clean = program.warnings().is_empty() && outputs.warnings().is_empty();
    is_clean.then(|| (number, format!("{schema}\n{template}\n{data}")))
}

fn check(converts: bool, other: impl Fn(Spelling, u64) -> Spelling) {
    let cases = std::env::var("TOROK_CASES").map_or(1500, |cases| cases.parse().unwrap());
    let mut compared = 0;
    for seed in 0..cases {
        let first = Spelling { schema: seed + 1, literals: seed + 2, data: seed + 3 };
        let both = [first, other(first, !seed)].map(|spelling| printed(seed, converts, spelling));
        let [Some((a, one)), Some((b, other))] = both else { continue };
        assert!((a - b).abs() <= 1e-8 * a.abs().max(1.), "{a} from\n{one}\n{b} from\n{other}");
        compared += 1;
    }
    assert!(compared > cases / 4, "only {compared} of {cases} programs were clean");
}

#[test]
fn the_units_of_the_data_change_nothing() {
    check(false, |first, data| Spelling { data, ..first });
}

#[test]
fn under_convert_nor_do_those_of_the_schema_and_the_literals() {
    check(true, |_, seed| Spelling { schema: seed, literals: seed - 1, data: seed - 2 });
}

/// One of the first unit is this many of the second, by definition.
#[rustfmt::skip]
const FACTORS: &[(&str, &str, f64)] = &[
    ("mi", "yd", 1760.), ("yd", "mil", 36e3), ("nmi", "m", 1852.), ("nm", "Å", 10.),
    ("bohr", "pm", 52.9177210544), ("lbm", "oz", 16.), ("slug ft/s2", "lbf", 1.),
    ("kDa", "amu", 1e3), ("amu", "yg", 1.66053906892), ("yr", "hr", 8766.), ("mph", "ft/min", 88.),
    ("knot", "km/h", 1.852), ("kip", "N", 4448.2216152605), ("kgf", "dyn", 980_665.),
    ("ksi", "lbf/in**2", 1e3), ("inHg", "mmHg", 25.4), ("mmHg", "Pa", 133.322387415),
    ("atm", "Torr", 760.), ("kWh", "MJ", 3.6), ("kcal", "erg", 4184e7), ("BTU", "J", 1055.05585262),
    ("hartree", "aJ", 4.359744722206), ("hp", "ft-lbf/s", 550.), ("gal", "ml", 3785.411784),
    ("cP", "mPa.s", 1.), ("cSt", "mm²·s⁻¹", 1.), ("%", "ppm", 1e4), ("degR", "K", 5. / 9.),
    ("rev", "°", 360.), ("rpm", "rev/min", 1.), ("delta_degC", "delta_degF", 1.8),
    ("kilogram / meter ** 3", "g l-1", 1.), ("millimetres", "microns", 1e3), ("N m", "joule", 1.),
    ("deg C", "°F", 33.8), ("kilowatt_hour", "Wh", 1e3),
];

#[test]
fn every_spelling_has_its_exact_factor() {
    for &(from, to, factor) in FACTORS {
        let conversion = Expr::parse(&format!("convert[{to}](1 ({from}))")).unwrap();
        assert_eq!(conversion.eval(&Scope::new()).unwrap(), Value::Float(factor), "{from} in {to}");
    }
}
