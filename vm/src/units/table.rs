//! The known units and prefixes.

use super::turning::Turning;
use super::{Unit, Zero};

/// π × 10¹⁸, which is exact to well below a float's precision.
const PI: u64 = 3_141_592_653_589_793_238;
/// The digits of measured constants, from CODATA 2022.
const DALTON: u64 = 166_053_906_892;
const HARTREE: u64 = 43_597_447_222_060;
const BOHR: u64 = 529_177_210_544;

/// Every unit's factor is a product of powers of these. Two and five come first, as powers of ten
/// are handled apart. Later ones are divided out first, so they need not be prime.
#[rustfmt::skip]
pub(super) const FACTORS: [u64; 20] = [
    2, 5, 3, 7, 11, 19, 463, 487, 523, 1163, 45_317, 127, 4053, 45_359_237, 196_133, 801_088_317,
    DALTON, HARTREE, BOHR, PI,
];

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
    scaled(Unit { dimension, factor, ..Unit::ONE }, ten)
}

const fn scaled(mut unit: Unit, ten: i16) -> Unit {
    unit.factor[0] += ten;
    unit.factor[1] += ten;
    unit
}

const fn si(dimension: [i16; 7]) -> Unit {
    unit(dimension, 1, 1, 0)
}

/// `unit`, times a whole number.
const fn multiple(count: u64, mut of: Unit) -> Unit {
    let count = unit(NONE, count, 1, 0);
    let mut index = 0;
    while index < FACTORS.len() {
        of.factor[index] += count.factor[index];
        index += 1;
    }
    of
}

const fn turning(unit: Unit, angles: i16, cycles: i16, revolutions: i16) -> Unit {
    Unit { turning: Turning { angles, cycles, revolutions }, ..unit }
}

/// A pound of mass under standard gravity, over `denominator`.
const fn pound_force(dimension: [i16; 7], denominator: u64, ten: i16) -> Unit {
    unit(dimension, 45_359_237 * 980_665, denominator, ten - 13)
}

/// 2π.
pub(super) const FULL_TURN: Unit = unit(NONE, 2 * PI, 1, -18);
const DEGREE: Unit = turning(unit(NONE, PI, 180, -18), 1, 0, 0);
const RANKINE: Unit = unit(TEMPERATURE, 5, 9, 0);

const NONE: [i16; 7] = [0; 7];
const MASS: [i16; 7] = [1, 0, 0, 0, 0, 0, 0];
const LENGTH: [i16; 7] = [0, 1, 0, 0, 0, 0, 0];
const TIME: [i16; 7] = [0, 0, 1, 0, 0, 0, 0];
pub(super) const TEMPERATURE: [i16; 7] = [0, 0, 0, 0, 1, 0, 0];
pub(super) const FREQUENCY: [i16; 7] = [0, 0, -1, 0, 0, 0, 0];
const VOLUME: [i16; 7] = [0, 3, 0, 0, 0, 0, 0];
const SPEED: [i16; 7] = [0, 1, -1, 0, 0, 0, 0];
const FORCE: [i16; 7] = [1, 1, -2, 0, 0, 0, 0];
const POWER: [i16; 7] = [1, 2, -3, 0, 0, 0, 0];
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
    ("Hz", turning(si(FREQUENCY), 0, 1, 0)),
    ("L", unit(VOLUME, 1, 1, -3)),
    ("N", si(FORCE)),
    ("J", si(ENERGY)),
    ("W", si(POWER)),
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
    ("rad", turning(si(NONE), 1, 0, 0)),
    ("l", unit(VOLUME, 1, 1, -3)),
    ("Wh", unit(ENERGY, 3600, 1, 0)),
    ("cal", unit(ENERGY, 4184, 1, -3)),
    ("P", unit([1, -1, -1, 0, 0, 0, 0], 1, 1, -1)),
    ("St", unit([0, 2, -1, 0, 0, 0, 0], 1, 1, -4)),
    ("Da", unit(MASS, DALTON, 1, -38)),
    ("Torr", unit(PRESSURE, 101_325, 760, 0)),
    ("yr", unit(TIME, 31_557_600, 1, 0)),
];

/// Units that take no prefix.
const WHOLE: &[(&str, Unit)] = &[
    ("atm", unit(PRESSURE, 101_325, 1, 0)),
    ("psi", pound_force(PRESSURE, 254 * 254, 8)),
    ("ksi", pound_force(PRESSURE, 254 * 254, 11)),
    ("in", unit(LENGTH, 254, 1, -4)),
    ("ft", unit(LENGTH, 3048, 1, -4)),
    ("lb", unit(MASS, 45_359_237, 1, -8)),
    ("deg", DEGREE),
    ("day", unit(TIME, 86_400, 1, 0)),
    ("degC", Unit { zero: Zero::Celsius, ..si(TEMPERATURE) }),
    ("degF", Unit { zero: Zero::Fahrenheit, ..RANKINE }),
    ("degR", RANKINE),
    ("delta_K", Unit { zero: Zero::Difference, ..si(TEMPERATURE) }),
    ("delta_degC", Unit { zero: Zero::Difference, ..si(TEMPERATURE) }),
    ("delta_degF", Unit { zero: Zero::Difference, ..RANKINE }),
    ("mi", unit(LENGTH, 1_609_344, 1, -3)),
    ("yd", unit(LENGTH, 9144, 1, -4)),
    ("mil", unit(LENGTH, 254, 1, -7)),
    ("nmi", unit(LENGTH, 1852, 1, 0)),
    ("angstrom", unit(LENGTH, 1, 1, -10)),
    ("bohr", unit(LENGTH, BOHR, 1, -22)),
    ("oz", unit(MASS, 45_359_237, 16, -8)),
    ("lbm", unit(MASS, 45_359_237, 1, -8)),
    ("slug", pound_force(MASS, 3048, 4)),
    ("amu", unit(MASS, DALTON, 1, -38)),
    ("hr", unit(TIME, 3600, 1, 0)),
    ("mph", unit(SPEED, 44_704, 1, -5)),
    ("knot", unit(SPEED, 1852, 3600, 0)),
    ("lbf", pound_force(FORCE, 1, 0)),
    ("kip", pound_force(FORCE, 1, 3)),
    ("kgf", unit(FORCE, 980_665, 1, -5)),
    ("dyn", unit(FORCE, 1, 1, -5)),
    // Mercury of 13,595.1 kg/m³, under standard gravity.
    ("mmHg", unit(PRESSURE, 135_951 * 980_665, 1, -9)),
    ("inHg", unit(PRESSURE, 135_951 * 980_665 * 254, 1, -10)),
    // 4.1868 J for each gram and kelvin, for a pound and a degree Fahrenheit.
    ("BTU", unit(ENERGY, 41_868 * 45_359_237 * 5, 9, -9)),
    ("erg", unit(ENERGY, 1, 1, -7)),
    ("hartree", unit(ENERGY, HARTREE, 1, -31)),
    // 550 ft·lbf/s.
    ("hp", multiple(550 * 3048, pound_force(POWER, 1, -4))),
    // 231 in³.
    ("gal", unit(VOLUME, 231 * 254 * 254 * 254, 1, -12)),
    ("percent", unit(NONE, 1, 1, -2)),
    ("ppm", unit(NONE, 1, 1, -6)),
    ("rev", turning(FULL_TURN, 0, 0, 1)),
    ("rpm", turning(unit(FREQUENCY, PI, 30, -18), 0, 0, 1)),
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
    ("Pa*s", "a dynamic viscosity"),
    ("m^2/s", "a diffusivity or a kinematic viscosity"),
    ("m^3/s", "a volume flow"),
    ("kg/s", "a mass flow"),
    ("W/(m*K)", "a thermal conductivity"),
];

fn find(table: &[(&str, Unit)], symbol: &str) -> Option<Unit> {
    table.iter().find(|(known, _)| *known == symbol).map(|&(_, unit)| unit)
}

/// The unit with this `symbol`. A whole symbol wins over a prefix and a unit.
pub(super) fn by_symbol(symbol: &str) -> Option<Unit> {
    let prefixed = |&(prefix, ten): &(&str, i16)| with_prefix(ten, symbol.strip_prefix(prefix)?);
    let whole = find(PREFIXABLE, symbol).or_else(|| find(WHOLE, symbol));
    whole.or_else(|| PREFIXES.iter().find_map(prefixed))
}

/// The unit with this `symbol`, times 10^`ten`, if it takes a prefix.
pub(super) fn with_prefix(ten: i16, symbol: &str) -> Option<Unit> {
    find(PREFIXABLE, symbol).map(|unit| scaled(unit, ten))
}

/// Compound units in common use, for an editor to offer.
const COMPOUNDS: &str = "\
    um nm us ns mg mV kV mA kohm uF nF pF mH MHz GHz MW MN MJ hPa m^2 cm^2 mm^2 in^2 ft^2 m^3 cm^3 \
    mm^3 ft^3 m^4 mm^4 m/s cm/s mm/s km/h ft/s m/s^2 mm/s^2 ft/s^2 rad/s deg/s 1/s 1/m 1/K kg/m^3 \
    g/cm^3 t/mm^3 lb/ft^3 Pa*s mPa*s m^2/s mm^2/s m^3/s m^3/h L/s L/min gal/min kg/s kg/h N*m kN*m \
    N*mm N/m kN/m N/mm N/mm^2 W/m^2 W/(m*K) W/(m^2*K) J/kg kJ/kg J/(kg*K) kJ/(kg*K) J/mol kJ/mol \
    kcal/mol g/mol mol/L mol/m^3 m^2/s^2 m^2/s^3 V/m";

/// The usual spellings of units, simple ones first.
pub fn usual_spellings() -> impl Iterator<Item = &'static str> {
    suggestions().chain(COMPOUNDS.split(' '))
}

/// The symbols worth suggesting in place of an unknown one.
pub(super) fn suggestions() -> impl Iterator<Item = &'static str> {
    let prefixed = "kg km cm mm ms kPa MPa GPa kN kJ kW kWh kHz mL cP cSt kcal mbar";
    PREFIXABLE.iter().chain(WHOLE).map(|&(name, _)| name).chain(prefixed.split(' '))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_spelling_is_a_unit() {
        let unknown = usual_spellings().filter(|text| Unit::parse(text).is_err());
        assert_eq!(unknown.collect::<Vec<_>>(), [""; 0]);
    }

    /// A prefix and a unit, such as `f` and `t`, can spell another unit. Only these may.
    #[test]
    fn no_symbol_has_two_readings_by_accident() {
        let mut readings: Vec<String> = Vec::new();
        for (prefix, _) in PREFIXES {
            readings.extend(PREFIXABLE.iter().map(|(symbol, _)| format!("{prefix}{symbol}")));
        }
        readings.extend(PREFIXABLE.iter().chain(WHOLE).map(|(symbol, _)| (*symbol).to_owned()));
        readings.sort();
        let twice = readings.chunk_by(|a, b| a == b).filter(|same| same.len() > 1);
        assert_eq!(twice.map(|same| &same[0]).collect::<Vec<_>>(), ["ft"]);
    }
}
