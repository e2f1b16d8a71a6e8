//! The files that a batch reads, and so must not write.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::Batch;
use crate::write::{is_same_file, real_path};
use crate::{Error, Outputs};

/// The program's files that lie where outputs could replace them. Usually there are none.
/// Each is listed under its file names.
#[derive(Default)]
pub(super) struct Spared(FxHashMap<OsString, Vec<PathBuf>>);

impl Spared {
    pub(super) fn find(batch: &Batch) -> Result<Self, Error> {
        let Some(output) = batch.folder.as_deref().and_then(real_path) else { return Ok(Self::default()) };
        if let Some(project) = batch
            .program
            .folder()
            .filter(|project| real_path(project).is_some_and(|project| output.starts_with(project)))
        {
            let error = Error::new(format!(
                "`{}` lies in the template folder `{}`",
                batch.output_path().display(),
                project.display()
            ));
            return Err(error.help("the next run would take these outputs for sources; write to another folder"));
        }
        // No source can lie in a folder that is new.
        let sources = if output.exists() { batch.program.paths() } else { &[] };
        let mut spared = Self::default();
        for source in sources {
            let Some(real) = real_path(source).filter(|real| real.starts_with(&output)) else { continue };
            // Through a symbolic link, a file has two names.
            for name in [source, &real].into_iter().filter_map(|path| path.file_name()) {
                spared.0.entry(name.to_owned()).or_default().push(real.clone());
            }
        }
        Ok(spared)
    }

    /// Refuses an output that is its own `input`, a file that this included, or a file of the program.
    /// `folder` gives where the outputs go.
    pub(super) fn check(&self, input: &Path, folder: impl Fn() -> PathBuf, outputs: Outputs<'_>) -> Result<(), Error> {
        for output in outputs.iter() {
            // Names are compared first, so that other outputs cost no system call.
            let name = OsStr::new(output.name().rsplit('/').next().unwrap_or_default());
            let is_at = |path: &Path| is_same_file(&folder().join(output.name()), path);
            let is_output = |path: &Path| path.file_name() == Some(name) && is_at(path);
            let what = if is_output(input) || outputs.included.iter().any(|path| is_output(path)) {
                "input"
            } else if self.0.get(name).is_some_and(|sources| sources.iter().any(|path| is_at(path))) {
                "program"
            } else {
                continue;
            };
            let error = Error::new(format!("the output `{}` would replace its own {what}", output.name()));
            return Err(error.help("write to another folder"));
        }
        Ok(())
    }
}
