//! Mistakes that only some inputs run into.

use torok_vm::Warning;

use super::{Subject, Warnings};

/// A mistake on a path that not every input takes.
pub(super) fn may_fail(subject: &Subject<'_>, warnings: &mut Warnings) {
    for failure in &subject.tables().possible_failures {
        let mut warning = failure.clone().into_warning(Warning::MayFail);
        warning.labels.truncate(1);
        warning.labels[0].1 = "an input that reaches this fails".to_owned();
        warnings.push(warning);
    }
}

/// A call that fails unless an operand is empty.
pub(super) fn mistyped_call(subject: &Subject<'_>, warnings: &mut Warnings) {
    let calls = subject.tables().mistyped_calls.iter().cloned();
    warnings.extend(calls.map(|call| call.into_warning(Warning::MayFail)));
}
