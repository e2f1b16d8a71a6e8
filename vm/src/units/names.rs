//! From a name to a unit: symbols, the names that people and other tools write out, and traps.

use super::{MIXED_SCALES, Unit, table};

/// Each symbol, and its other names. Those may take a plural `s`, and a prefix that is written out.
#[rustfmt::skip]
const NAMES: &[(&str, &[&str])] = &[
    ("m", &["meter", "metre"]), ("s", &["second", "sec"]), ("g", &["gram", "gramme"]),
    ("K", &["kelvin", "Kelvin", "°K", "degK"]), ("A", &["ampere", "amp"]), ("mol", &["mole"]),
    ("cd", &["candela"]), ("min", &["minute"]), ("h", &["hour"]), ("day", &["days"]),
    ("yr", &["year", "julian_year"]), ("Hz", &["hertz"]), ("N", &["newton"]), ("Pa", &["pascal"]),
    ("J", &["joule"]), ("W", &["watt"]), ("C", &["coulomb"]), ("V", &["volt"]), ("F", &["farad"]),
    ("ohm", &["ohm", "Ohm"]), ("S", &["siemens"]), ("Wb", &["weber"]), ("T", &["tesla"]),
    ("H", &["henry"]), ("lm", &["lumen"]), ("lx", &["lux"]), ("Bq", &["becquerel"]),
    ("Gy", &["gray"]), ("Sv", &["sievert"]), ("kat", &["katal"]), ("L", &["liter", "litre"]),
    ("ha", &["hectare"]), ("t", &["tonne", "metric_ton"]), ("bar", &["bar"]),
    ("eV", &["electron_volt", "electronvolt"]), ("rad", &["radian"]), ("deg", &["degree", "°"]),
    ("rev", &["revolution", "turn"]), ("rpm", &["revolutions_per_minute", "RPM"]),
    ("degC", &["°C", "℃", "ºC", "celsius", "Celsius", "degree_Celsius"]),
    ("degF", &["°F", "℉", "ºF", "fahrenheit", "Fahrenheit", "degree_Fahrenheit"]),
    ("degR", &["°R", "rankine", "degree_Rankine"]), ("delta_K", &["ΔK"]),
    ("delta_degC", &["Δ°C", "delta_degree_Celsius"]),
    ("delta_degF", &["Δ°F", "delta_degree_Fahrenheit"]),
    ("in", &["inch", "inches"]), ("ft", &["foot", "feet"]), ("yd", &["yard"]), ("mi", &["mile"]),
    ("mil", &["thou", "mils"]), ("nmi", &["nautical_mile"]), ("um", &["micron"]),
    ("angstrom", &["\u{c5}", "\u{212b}", "Angstrom", "angstroms"]), ("lb", &["pound", "lbs"]),
    ("oz", &["ounce"]), ("slug", &["slugs"]), ("Da", &["dalton"]),
    ("amu", &["unified_atomic_mass_unit"]), ("hr", &["hrs"]), ("mph", &["mile_per_hour"]),
    ("knot", &["knots", "kn"]), ("lbf", &["force_pound", "pound_force"]), ("kip", &["kips"]),
    ("kgf", &["force_kilogram", "kilogram_force"]), ("dyn", &["dyne"]),
    ("psi", &["pound_force_per_square_inch", "psia"]), ("ksi", &["kip_per_square_inch"]),
    ("atm", &["standard_atmosphere", "atmosphere"]), ("Torr", &["torr"]),
    ("mmHg", &["millimeter_Hg"]), ("inHg", &["inch_Hg"]), ("Wh", &["watt_hour"]),
    ("cal", &["calorie"]),
    ("BTU", &["Btu", "british_thermal_unit", "international_british_thermal_unit"]),
    ("hp", &["horsepower"]), ("gal", &["gallon"]), ("P", &["poise"]), ("St", &["stokes"]),
    ("percent", &["%"]),
];

#[rustfmt::skip]
const PREFIXES: &[(&str, i16)] = &[
    ("yotta", 24), ("zetta", 21), ("exa", 18), ("peta", 15), ("tera", 12), ("giga", 9), ("mega", 6),
    ("kilo", 3), ("hecto", 2), ("deca", 1), ("deci", -1), ("centi", -2), ("milli", -3),
    ("micro", -6), ("nano", -9), ("pico", -12), ("femto", -15), ("atto", -18), ("zepto", -21),
    ("yocto", -24),
];

/// Names that engineers use and that are refused, with what to write. The first two could be read
/// as a prefix and a tonne, which nobody means.
const ADVICE: &[(&str, &str)] = &[
    ("mt", "write `t` for tonnes"),
    ("ct", "a carat is 0.2 g; write the mass in `g`"),
    ("MT", "write `t` for tonnes"),
    ("ton", "tons differ: write `t` for 1000 kg, or give the mass in `lb`"),
    ("tons", "tons differ: write `t` for 1000 kg, or give the mass in `lb`"),
    ("Nm", "write `N*m`"),
    ("kNm", "write `kN*m`"),
    ("Nmm", "write `N*mm`"),
    ("Pas", "write `Pa*s`"),
    ("mPas", "write `mPa*s`"),
    ("Ah", "write `A*h`"),
    ("mAh", "write `mA*h`"),
    ("d", "write `day`"),
    ("kph", "write `km/h`"),
    ("kmh", "write `km/h`"),
    ("mps", "write `m/s`"),
    ("fps", "write `ft/s`"),
    ("rps", "write `rev/s`"),
    ("cc", "write `cm^3`"),
    ("gpm", "write `gal/min`"),
    ("lpm", "write `L/min`"),
    ("cfm", "write `ft^3/min`"),
    ("psf", "write `lbf/ft^2`"),
    ("bara", "write `bar`, which is absolute"),
    ("barg", "`bar` is absolute; add the ambient pressure if the field is too"),
    ("psig", "`psi` is absolute; add the ambient pressure if the field is too"),
    ("per", "write `/`"),
];

/// What to write in place of `name`, where the nearest name would mislead.
pub(super) fn advice(name: &str) -> Option<&'static str> {
    ADVICE.iter().find(|(known, _)| *known == name).map(|&(_, advice)| advice)
}

fn symbol_of(name: &str) -> Option<&'static str> {
    let find = |name: &str| NAMES.iter().find(|(_, names)| names.contains(&name));
    let (symbol, _) = find(name).or_else(|| find(name.strip_suffix('s')?))?;
    Some(symbol)
}

/// The unit called `name`.
pub(super) fn lookup(name: &str) -> Option<Unit> {
    let written_out = || table::by_symbol(symbol_of(name)?);
    let prefixed = |&(prefix, ten): &(&str, i16)| {
        table::with_prefix(ten, symbol_of(name.strip_prefix(prefix)?)?)
    };
    let unit = match name {
        "mt" | "ct" => return None,
        "dimensionless" => Unit::ONE,
        _ => table::by_symbol(name)
            .or_else(written_out)
            .or_else(|| PREFIXES.iter().find_map(prefixed))?,
    };
    Some(with_scale_noted(unit))
}

/// A name sets the scale of its first dimension: `kW` that of mass, as `t` does, and `L` of length.
pub(super) fn with_scale_noted(mut unit: Unit) -> Unit {
    if let Some(first) = unit.dimension.iter().position(|&exponent| exponent != 0) {
        // Artifacts store this, so it must not depend on the machine, as the usual hashers do.
        let mix =
            |hash: u32, &power: &i16| hash.wrapping_mul(1009).wrapping_add_signed(power.into());
        let hash = unit.factor.iter().chain([&unit.dimension[first]]).fold(0, mix);
        let hash = unit.own_factors.iter().fold(hash, |hash, (factor, _)| hash ^ factor as u32);
        let other = 2 + (hash % u32::from(MIXED_SCALES - 2)) as u16;
        let is_base = unit.factor == Unit::ONE.factor && unit.own_factors == Unit::ONE.own_factors;
        unit.scales[first] = if is_base { 1 } else { other };
    }
    unit
}
