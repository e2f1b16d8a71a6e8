//! Loading an input, and checking it against its schema's constraints.

use torok_vm::bytecode::{InputShape, Verified};
use torok_vm::diagnostic as raw;
use torok_vm::heap::Heap;
use torok_vm::limits;
use torok_vm::load::{Judge, Loader, Refused, Review, Syntax, Written, check_constraints};
use torok_vm::value::Value;

use super::Format;

/// The syntax of `format`, if `bytecode` can read it.
#[inline]
pub(crate) fn syntax_of(
    format: Format,
    bytecode: &Verified,
) -> Result<Syntax, Vec<raw::Diagnostic>> {
    let refusal = match format {
        _ if matches!(bytecode.program().input, InputShape::Trees) => {
            format!("a pattern reads trees, not {}", format.name())
        }
        Format::Blok => return Ok(Syntax::Blok),
        Format::Json | Format::JsonLines | Format::JsonWithComments => return Ok(Syntax::Json),
        Format::Yaml => return Ok(Syntax::Yaml),
        Format::Toml => return Ok(Syntax::Toml),
        Format::Trees => "only a pattern reads trees".to_owned(),
        Format::Config => "a config must be built before it is loaded".to_owned(),
    };
    Err(vec![raw::Diagnostic::error(refusal)])
}

/// Loads the heap's input, which is `written`, and leaves its constraints for later.
#[inline]
pub(crate) fn load_unchecked(
    loader: &mut Loader,
    bytecode: &Verified,
    heap: &mut Heap<'_>,
    written: Written<'_>,
) -> Result<Value, Refused> {
    match written {
        Written::Text(_, syntax) => loader.load(bytecode.plan(), heap, syntax),
        Written::Tape(tape) => loader.load_tape(bytecode.plan(), heap, tape),
        Written::Document(document) => loader.load_document(bytecode.plan(), heap, document),
    }
}

/// Loads the heap's input, which is `written`. `judge` runs the constraints.
#[inline]
pub(crate) fn load_data(
    loader: &mut Loader,
    bytecode: &Verified,
    heap: &mut Heap<'_>,
    written: Written<'_>,
    judge: Judge<'_>,
) -> Result<Value, Vec<raw::Diagnostic>> {
    let plan = bytecode.plan();
    let (root, mut errors) = match load_unchecked(loader, bytecode, heap, written) {
        Ok(root) => (root, Vec::new()),
        Err(Refused { errors, root: Some(root) }) if errors.len() <= limits::SHOWN_ERRORS => {
            (root, errors)
        }
        Err(Refused { errors, .. }) => return Err(errors),
    };
    let mut review = Review::default();
    check_constraints(plan, heap, root, errors.is_empty(), judge, &mut review);
    let Review { failures, hidden, .. } = review;
    if failures.is_empty() {
        return if errors.is_empty() { Ok(root) } else { Err(errors) };
    }
    errors.extend(written.place(plan, failures));
    errors.sort_by_key(raw::Diagnostic::span);
    let mut shown = raw::Errors::from_iter(errors);
    shown.count_hidden(hidden);
    Err(shown.into_diagnostics())
}
