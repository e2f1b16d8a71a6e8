//! Choosing the copied files that are hard-linked.

use globset::GlobBuilder;
use rustc_hash::FxHashSet;
use torok_compiler::is_template;
use torok_vm::diagnostic::SourceId;

use crate::{Error, Program};

/// The copied files of `program` that `globs` match. As in `.gitignore`, a glob with no `/` in it
/// matches at any depth, and one that matches a folder matches all that is in it.
pub(super) fn linked_files(
    program: &Program,
    globs: &[String],
) -> Result<FxHashSet<SourceId>, Error> {
    let sources = program.sources();
    let mut linked = FxHashSet::default();
    for glob in globs {
        let pattern = glob.trim_end_matches('/');
        let pattern = if pattern.contains('/') {
            pattern.trim_start_matches("./").trim_start_matches('/').to_owned()
        } else {
            format!("**/{pattern}")
        };
        let built = GlobBuilder::new(&pattern).literal_separator(true).build();
        let matcher = built
            .map_err(|error| Error::new(format!("`{glob}` is not a glob: {}", error.kind())))?
            .compile_matcher();
        let matches = |name: &str| {
            matcher.is_match(name)
                || name.match_indices('/').any(|(slash, _)| matcher.is_match(&name[..slash]))
        };
        let matched: Vec<SourceId> = sources
            .copied_files()
            .filter(|source| matches(&sources.files[source.0 as usize].name))
            .collect();
        if matched.is_empty() {
            let is_rendered = |name: &str| {
                is_template(name) && (matches(name) || matches(&name[..name.len() - ".tpl".len()]))
            };
            let help = if sources.files.iter().any(|file| is_rendered(&file.name)) {
                "it matches a template, whose text may differ from case to case"
            } else {
                "a glob is matched against the paths within the template folder, \
                 such as `constant/polyMesh`"
            };
            return Err(Error::new(format!(
                "`--link {glob}` matches no file that the program copies"
            ))
            .help(help));
        }
        linked.extend(matched);
    }
    Ok(linked)
}
