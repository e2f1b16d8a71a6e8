//! The destination that writes nothing, and fails each input whose outputs are stale.

use std::path::Path;

use super::target::{Change, Comparer, Target};
use super::{Destination, Pending, WriteError, Writer};
use crate::{Diagnostic, Error, Outputs};

/// A folder to compare with.
pub(crate) struct Comparison<'r> {
    pub folder: &'r Path,
    pub allow_outside: bool,
}

impl Destination for Comparison<'_> {
    fn writer(&self) -> Box<dyn Writer<'_> + '_> {
        Box::new(ComparingWriter { with: self, comparer: Comparer::default() })
    }

    fn finish(&self, _is_complete: bool) -> Result<(), WriteError> {
        Ok(())
    }
}

struct ComparingWriter<'d> {
    with: &'d Comparison<'d>,
    comparer: Comparer,
}

impl<'d> Writer<'d> for ComparingWriter<'d> {
    fn put(
        &mut self,
        folder: &Path,
        outputs: Outputs<'_>,
    ) -> Result<Option<Box<dyn Pending + 'd>>, WriteError> {
        let folder = self.with.folder.join(folder);
        let mut stale = Vec::new();
        let targets = Target::find_all(&folder, outputs, self.with.allow_outside)?;
        for (target, output) in targets.iter().zip(outputs.iter()) {
            let state = match self.comparer.change(target, output) {
                Change::None => continue,
                Change::Create => "is missing",
                Change::Replace => "would change",
                Change::Permit(_) => "would change: it lacks execute permission",
            };
            stale.push(Diagnostic::error(format!(
                "`{}` {state}",
                folder.join(output.name()).display()
            )));
        }
        if stale.is_empty() { Ok(None) } else { Err(Error::of(stale).into()) }
    }
}
