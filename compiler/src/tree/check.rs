//! The errors of a tree that need no types, and are errors wherever they stand.

use torok_vm::diagnostic::Diagnostic;
use torok_vm::functions::Function;
use torok_vm::units::DefinedUnits;
use torok_vm::{Dialect, names};

use super::{Form, Head, Node, Special, descend};

/// Reports unknown functions and units, and calls with the wrong number of arguments.
/// `is_host_function` says which other functions exist.
pub fn check(
    node: &Node,
    dialect: Dialect,
    units: &DefinedUnits,
    is_host_function: &dyn Fn(&str) -> bool,
    errors: &mut Vec<Diagnostic>,
) {
    let here = |message: String| Diagnostic::error(message).at(node.span(), "here");
    let name = node.function();
    match node.form() {
        _ if is_host_function(name) => {}
        Form::HostCall(..) => {
            let help = match name {
                "convert" => Some("it is written `convert[unit](x)`".to_owned()),
                _ => {
                    // `log2` and `atanh` are not typos, but other functions.
                    let is_variant =
                        |known: &&str| name.starts_with(known) || known.ends_with(name);
                    let known = Function::ALL.iter().map(|function| function.name());
                    let near = names::nearest(name, known).filter(|near| !is_variant(near));
                    Some(near.map_or_else(
                        || "`spec/functions.md` lists the functions".to_owned(),
                        |near| format!("did you mean `{near}`?"),
                    ))
                }
            };
            errors.push(here(format!("unknown function `{name}`")).maybe_help(help));
        }
        Form::Malformed => errors.push(match node.head() {
            Head::Special(Special::TooDeep) => {
                here(format!("this expression is nested more than {} deep", Node::MAX_DEPTH))
            }
            Head::Function(function) => here(
                format!("`{name}` cannot take {} arguments", node.args().len())
                    .replace(" 1 arguments", " 1 argument"),
            )
            .help(format!("it is written `{}`", function.info().signature)),
            _ => here(format!("these arguments do not fit `{name}`")),
        }),
        Form::Quantity { unit, .. } | Form::Convert { unit, .. } => {
            errors.extend(units.parse(unit).err().map(|error| error.locate(node.args()[1].span())));
        }
        Form::Call(Function::File | Function::Script, _) if dialect != Dialect::Transformer => {
            errors.push(
                here(format!("only a transformer can call `{name}`"))
                    .help("a template has `{{file NAME}}…{{end}}`"),
            );
        }
        Form::Loop { .. }
        | Form::File { .. }
        | Form::Declare(_)
        | Form::Outer { .. }
        | Form::Element { .. }
        | Form::Pass { .. }
            if dialect != Dialect::Template =>
        {
            errors.push(here(format!("only a template can use `{name}`")));
        }
        Form::Expanded { .. } if dialect == Dialect::Expression => {
            errors.push(here(format!("only a template or a transformer can use `{name}`")));
        }
        _ => {}
    }
    node.args()
        .iter()
        .for_each(|arg| descend(|| check(arg, dialect, units, is_host_function, errors)));
}
