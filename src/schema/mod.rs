//! A schema on its own, and the texts that are made from one.

mod blank;
#[cfg(feature = "cli")]
mod json;
mod markdown;

#[cfg(feature = "cli")]
pub(crate) use json::json_schema;

use std::path::Path;
use std::sync::Arc;

use torok_vm::diagnostic::Severity;
use torok_vm::schema::{Field, Occurs};

use crate::input::has_suffix;
use crate::origin::Origin;
use crate::{Error, Format};

/// A checked schema (`.ocs`).
///
/// ```
/// let schema = torok::Schema::parse("root { [-- Inner diameter. --] bore: float (mm); }")?;
/// assert!(schema.to_markdown().contains("| `bore` | float (`mm`) | once | Inner diameter. |"));
/// assert!(schema.to_blank_data().contains("bore: 0.0 (mm)"));
/// # Ok::<(), torok::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Schema {
    pub(crate) layout: torok_vm::schema::Schema,
    /// A transformer that does nothing, then the schema, then what that imports.
    pub(crate) origin: Arc<Origin>,
}

impl Schema {
    /// Reads the schema at `path`, and those that it imports.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        if has_suffix(path, &["oct", "tpl", "conv", "tfc"]) || Format::of_path(path).is_some() {
            return Err(Error::new(format!(
                "`{}` is a program or a data file, not a schema (`.ocs`)",
                path.display()
            )));
        }
        let mut origin = Origin::validator();
        origin.add_schema_file(path)?;
        Self::of(origin)
    }

    /// Reads a schema from its text. It cannot import another, since it lies in no folder.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let mut origin = Origin::validator();
        origin.add_schema(Path::new("schema.ocs"), text.as_bytes())?;
        Self::of(origin)
    }

    fn of(mut origin: Origin) -> Result<Self, Error> {
        let analysis = origin.analyze()?;
        let mut errors = analysis.diagnostics().to_vec();
        errors.retain(|found| found.severity == Severity::Error);
        match analysis.into_module().schema.filter(|_| errors.is_empty()) {
            Some(layout) => Ok(Self { layout, origin: Arc::new(origin) }),
            None => Err(origin.error(errors)),
        }
    }

    /// Documentation in Markdown: the root, then each block and union in the schema's order.
    pub fn to_markdown(&self) -> String {
        markdown::document(&self.layout, &self.origin.sources.files[1].name)
    }

    /// A commented `.blok` file to fill in. It is valid as it stands, unless a placeholder fails
    /// one of the schema's `where` conditions.
    pub fn to_blank_data(&self) -> String {
        blank::data_file(&self.layout)
    }
}

/// How often a field occurs, in words.
fn occurrence(field: &Field) -> String {
    match (field.occurs, field.length) {
        (Occurs::Any, Some(length)) => format!("exactly {length}, or none"),
        (_, Some(length)) => format!("exactly {length}"),
        (Occurs::Once, None) => "once".to_owned(),
        (Occurs::Optional, None) => "optional".to_owned(),
        (Occurs::Any, None) => "any number".to_owned(),
        (Occurs::AtLeastOnce, None) => "one or more".to_owned(),
        (Occurs::Keyed, None) => "once for each key".to_owned(),
    }
}

/// A field's default on one line, if it has one.
fn default_of(field: &Field) -> Option<String> {
    let (text, _) = field.default.as_ref()?;
    Some(text.lines().map(str::trim).collect::<Vec<_>>().join(" "))
}
