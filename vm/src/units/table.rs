//! The known units and prefixes.

use super::{Unit, Zero};

/// Every unit's factor is a product of powers of these. Two and five come first, as powers of ten
/// are handled apart. The last is π × 10¹⁸, which is exact to well below a float's precision.
pub(super) const FACTORS: [u64; 9] =
    [2, 5, 3, 127, 4053, 45_359_237, 196_133, 801_088_317, 3_141_592_653_589_793_238];

/// The unit that is `numerator / denominator × 10^ten` base units.
const fn unit(dimension: [i16; 7], mut numerator: u64, mut denominator: u64, ten: i16) -> Unit {
    let mut factor = [0; FACTORS.len()];
    let mut index = FACTORS.len();
    while index > 0 {
        index -= 1;
        while numerator.is_multiple_of(FACTORS[index]) {
            numerator /= FACTORS[index];
            factor[index] += 1;
        }
        while denominator.is_multiple_of(FACTORS[index]) {
            denominator /= FACTORS[index];
            factor[index] -= 1;
        }
    }
    assert!(numerator == 1 && denominator == 1, "add the missing factor to FACTORS");
    scaled(Unit { dimension, factor, zero: Zero::Absolute }, ten)
}

const fn scaled(mut unit: Unit, ten: i16) -> Unit {
    unit.factor[0] += ten;
    unit.factor[1] += ten;
    unit
}

const fn si(dimension: [i16; 7]) -> Unit {
    unit(dimension, 1, 1, 0)
}

const NONE: [i16; 7] = [0; 7];
const MASS: [i16; 7] = [1, 0, 0, 0, 0, 0, 0];
const LENGTH: [i16; 7] = [0, 1, 0, 0, 0, 0, 0];
const TIME: [i16; 7] = [0, 0, 1, 0, 0, 0, 0];
const TEMPERATURE: [i16; 7] = [0, 0, 0, 0, 1, 0, 0];
const FREQUENCY: [i16; 7] = [0, 0, -1, 0, 0, 0, 0];
const PRESSURE: [i16; 7] = [1, -1, -2, 0, 0, 0, 0];
const ENERGY: [i16; 7] = [1, 2, -2, 0, 0, 0, 0];
const RESISTANCE: [i16; 7] = [1, 2, -3, -2, 0, 0, 0];
const DOSE: [i16; 7] = [0, 2, -2, 0, 0, 0, 0];
const LUMINOUS: [i16; 7] = [0, 0, 0, 0, 0, 0, 1];

/// Units that take an SI prefix.
const PREFIXABLE: &[(&str, Unit)] = &[
    ("m", si(LENGTH)),
    ("s", si(TIME)),
    ("g", unit(MASS, 1, 1, -3)),
    ("K", si(TEMPERATURE)),
    ("Pa", si(PRESSURE)),
    ("A", si([0, 0, 0, 1, 0, 0, 0])),
    ("mol", si([0, 0, 0, 0, 0, 1, 0])),
    ("cd", si(LUMINOUS)),
    ("min", unit(TIME, 60, 1, 0)),
    ("h", unit(TIME, 3600, 1, 0)),
    ("Hz", si(FREQUENCY)),
    ("L", unit([0, 3, 0, 0, 0, 0, 0], 1, 1, -3)),
    ("N", si([1, 1, -2, 0, 0, 0, 0])),
    ("J", si(ENERGY)),
    ("W", si([1, 2, -3, 0, 0, 0, 0])),
    ("C", si([0, 0, 1, 1, 0, 0, 0])),
    ("V", si([1, 2, -3, -1, 0, 0, 0])),
    ("F", si([-1, -2, 4, 2, 0, 0, 0])),
    ("\u{3a9}", si(RESISTANCE)),
    ("\u{2126}", si(RESISTANCE)),
    ("ohm", si(RESISTANCE)),
    ("S", si([-1, -2, 3, 2, 0, 0, 0])),
    ("Wb", si([1, 2, -2, -1, 0, 0, 0])),
    ("T", si([1, 0, -2, -1, 0, 0, 0])),
    ("H", si([1, 2, -2, -2, 0, 0, 0])),
    ("lm", si(LUMINOUS)),
    ("lx", si([0, -2, 0, 0, 0, 0, 1])),
    ("Bq", si(FREQUENCY)),
    ("Gy", si(DOSE)),
    ("Sv", si(DOSE)),
    ("kat", si([0, 0, -1, 0, 0, 1, 0])),
    ("ha", unit([0, 2, 0, 0, 0, 0, 0], 1, 1, 4)),
    ("t", unit(MASS, 1, 1, 3)),
    ("bar", unit(PRESSURE, 1, 1, 5)),
    ("eV", unit(ENERGY, 1_602_176_634, 1, -28)),
    ("rad", si(NONE)),
];

/// Units that take no prefix.
const WHOLE: &[(&str, Unit)] = &[
    ("atm", unit(PRESSURE, 101_325, 1, 0)),
    // A pound of mass under standard gravity, on a square inch.
    ("psi", unit(PRESSURE, 45_359_237 * 980_665, 254 * 254, -5)),
    ("in", unit(LENGTH, 254, 1, -4)),
    ("ft", unit(LENGTH, 3048, 1, -4)),
    ("lb", unit(MASS, 45_359_237, 1, -8)),
    ("deg", unit(NONE, FACTORS[8], 180, -18)),
    ("day", unit(TIME, 86_400, 1, 0)),
    ("degC", Unit { zero: Zero::Celsius, ..si(TEMPERATURE) }),
    ("degF", Unit { zero: Zero::Fahrenheit, ..unit(TEMPERATURE, 5, 9, 0) }),
];

#[rustfmt::skip]
const PREFIXES: &[(&str, i16)] = &[
    ("k", 3), ("c", -2), ("m", -3), ("\u{3bc}", -6), ("\u{b5}", -6), ("u", -6), ("n", -9),
    ("p", -12), ("f", -15), ("a", -18), ("z", -21), ("y", -24), ("da", 1), ("d", -1), ("h", 2),
    ("M", 6), ("G", 9), ("T", 12), ("P", 15), ("E", 18), ("Z", 21), ("Y", 24),
];

/// Names for dimensions, for messages.
pub(super) const COMMON_DIMENSIONS: &[(&str, &str)] = &[
    ("1", "a plain number"),
    ("m", "a length"),
    ("kg", "a mass"),
    ("s", "a time"),
    ("K", "a temperature"),
    ("A", "a current"),
    ("V", "a voltage"),
    ("m^2", "an area"),
    ("m^3", "a volume"),
    ("m/s", "a speed"),
    ("m/s^2", "an acceleration"),
    ("kg/m^3", "a density"),
    ("Hz", "a frequency"),
    ("N", "a force"),
    ("Pa", "a pressure"),
    ("J", "an energy"),
    ("W", "a power"),
];

/// The unit called `name`. A whole name wins over a prefix and a unit.
pub(super) fn lookup(name: &str) -> Option<Unit> {
    let find = |table: &[(&str, Unit)], name: &str| {
        table.iter().find(|(known, _)| *known == name).map(|&(_, unit)| unit)
    };
    find(PREFIXABLE, name).or_else(|| find(WHOLE, name)).or_else(|| {
        PREFIXES.iter().find_map(|&(prefix, ten)| {
            Some(scaled(find(PREFIXABLE, name.strip_prefix(prefix)?)?, ten))
        })
    })
}

/// How to write some names that engineers use and that are not units here. The nearest name would
/// mislead.
pub(super) const SPELT_OTHERWISE: &[(&str, &str)] = &[
    ("Nm", "write `N*m`"),
    ("Wh", "write `W*h`"),
    ("kWh", "write `kW*h`"),
    ("Pas", "write `Pa*s`"),
    ("cP", "write `mPa*s`"),
    ("cSt", "write `mm^2/s`"),
    ("sec", "write `s`"),
    ("hr", "write `h`"),
    ("rpm", "as a frequency, write `1/min`; as an angular speed, multiply by 6 and write `deg/s`"),
    ("ksi", "multiply by 1000 and write `psi`"),
    ("barg", "`bar` is absolute; add the ambient pressure if the field is too"),
    ("psig", "`psi` is absolute; add the ambient pressure if the field is too"),
    ("lbf", "write `psi*in^2`"),
];

/// The names worth suggesting in place of an unknown one.
pub(super) fn suggestions() -> impl Iterator<Item = &'static str> {
    let prefixed = ["kg", "km", "cm", "mm", "ms", "kPa", "MPa", "kN", "kJ", "kW", "mL"];
    PREFIXABLE.iter().chain(WHOLE).map(|&(name, _)| name).chain(prefixed)
}
