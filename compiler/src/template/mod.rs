//! The front end for `{{…}}` templates and folders of them.

mod pieces;
mod sections;

use torok_vm::diagnostic::{Diagnostic, SourceId};

use crate::sources::{Sources, TEMPLATE_SUFFIX, is_template};
use crate::tree::Declaration;

/// One declaration for each of `files`: a template is rendered, and any other file is copied.
/// Tags in a file's name are filled in too.
pub(crate) fn parse(
    sources: &Sources,
    files: impl Iterator<Item = SourceId>,
) -> Result<Vec<Declaration>, Vec<Diagnostic>> {
    let grammar = sections::expression_grammar();
    let (mut declarations, mut faults) = (Vec::new(), Vec::new());
    for source in files {
        let file = &sources.files[source.0 as usize];
        let is_rendered = is_template(&file.name);
        let stem =
            &file.name[..file.name.len() - if is_rendered { TEMPLATE_SUFFIX.len() } else { 0 }];
        let mut parse = |text, source, is_name| {
            sections::parse(&grammar, text, source, is_name)
                .map_err(|found| faults.extend(found))
                .ok()
        };
        let name = parse(stem, sources.name_of(source), true).map(|name| name.body);
        let executable = file.executable;
        declarations.extend(match is_rendered {
            true => parse(sources.text(source), source, false).zip(name).map(|(template, name)| {
                Declaration::Template {
                    name,
                    body: template.body,
                    executable,
                    optional: template.has_file_sections,
                }
            }),
            false => name.map(|name| Declaration::Copy { name, source, executable }),
        });
    }
    if faults.is_empty() { Ok(declarations) } else { Err(faults) }
}
