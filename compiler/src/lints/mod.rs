//! Warnings for code that is valid, but almost surely not what was meant.
//!
//! A lint is a function that reads the result of analysis and changes nothing. To add one, write it
//! in the file for its subject and list it in [`LINTS`].

mod conditions;
mod expressions;
mod failures;
mod foreign;
mod names;
mod outputs;
mod printing;
mod rules;
mod selectors;
mod strings;
mod subject;
mod unclear_unit;
mod units;

pub(crate) use expressions::unchained;
pub(crate) use foreign::{as_format, spelling_of_constant, spelling_of_pass};
pub(crate) use names::watched_names;
pub(crate) use subject::Subject;
use torok_vm::diagnostic::Diagnostic;

type Warnings = Vec<Diagnostic>;

const LINTS: &[fn(&Subject<'_>, &mut Warnings)] = &[
    failures::may_fail,
    failures::mistyped_call,
    selectors::selects_nothing,
    selectors::field_of_key,
    selectors::key_as_element,
    rules::inapplicable_rule,
    rules::unused_rule,
    outputs::unwritten_file,
    outputs::no_file,
    outputs::unused_schema,
    outputs::made_twice,
    expressions::unknown_variant,
    expressions::hole_in_quotes,
    expressions::and_after_or,
    expressions::swapped_join,
    expressions::chained_comparison,
    units::number_as_angle,
    units::angle_times_pi,
    units::turns_as_radians,
    units::temperature_difference,
    unclear_unit::unclear_unit,
    unclear_unit::compared_inside,
    conditions::value_as_condition,
    conditions::float_as_index,
    printing::untested_optional,
    printing::unseparated_numbers,
    printing::len_of_one,
    foreign::jinja_tags,
    foreign::tag_marks,
    foreign::value_after_comment,
    foreign::touching_comment,
    foreign::foreign_names,
    foreign::python_formatting,
    strings::not_an_escape,
    strings::tag_in_string,
    names::unmarked_template,
];

/// The warnings of all the lints.
pub(crate) fn run(subject: &Subject<'_>) -> Warnings {
    let mut warnings = Vec::new();
    LINTS.iter().for_each(|lint| lint(subject, &mut warnings));
    warnings
}
