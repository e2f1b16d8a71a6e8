//! A schema on its own, and the texts that are made from one.

mod blank;
mod markdown;

use std::path::Path;

use torok_vm::diagnostic::SourceId;
use torok_vm::schema::Occurs;

use crate::diagnostic::{Text, locate_all};
use crate::input::{decode_source, has_suffix, read_file};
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
    pub(crate) name: String,
    pub(crate) text: String,
}

/// The [`SourceId`] that a lone schema's spans have.
pub(crate) const SOURCE: SourceId = SourceId(1);

impl Schema {
    /// Reads the schema at `path`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        if has_suffix(path, &["oct", "tpl", "conv", "tfc"]) || Format::of_path(path).is_some() {
            return Err(Error::new(format!(
                "`{}` is a program or a data file, not a schema (`.ocs`)",
                path.display()
            )));
        }
        Self::from_bytes(&read_file(path)?, path.display().to_string())
    }

    /// Reads a schema from its text.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::from_bytes(text.as_bytes(), "schema.ocs".to_owned())
    }

    fn from_bytes(bytes: &[u8], name: String) -> Result<Self, Error> {
        let text = decode_source(bytes, &name, false)?.into_owned();
        let layout = torok_compiler::schema::compile(&text, SOURCE)
            .map_err(|found| Error::of(locate_all(found, |_| Some(Text::new(&name, &text)))))?;
        Ok(Self { layout, name, text })
    }

    /// Documentation in Markdown: the root, then each block and union in the schema's order.
    pub fn to_markdown(&self) -> String {
        let title = Path::new(&self.name).file_name().unwrap_or_default().to_string_lossy();
        markdown::document(&self.layout, &title)
    }

    /// A commented `.blok` file to fill in. It is valid as it stands.
    pub fn to_blank_data(&self) -> String {
        blank::data_file(&self.layout)
    }
}

/// How often a field occurs, in words.
fn occurrence(occurs: Occurs) -> &'static str {
    match occurs {
        Occurs::Once => "once",
        Occurs::Optional => "optional",
        Occurs::Any => "any number",
        Occurs::AtLeastOnce => "one or more",
    }
}
