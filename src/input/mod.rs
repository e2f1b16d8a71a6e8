//! Inputs: their formats, their encodings, and reading them from files.

mod decode;
mod lines;
mod read;

use std::fmt;
use std::path::Path;
use std::str::FromStr;

pub use decode::Encoding;
pub(crate) use decode::{decode, decode_source};
pub(crate) use lines::{LineReader, filled_lines};
pub use read::read_file;
pub(crate) use read::{FileReader, STDIN, display_name};

use crate::Error;
use crate::diagnostic::Text;

/// The syntax of a data file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Blocktorok's data language. It needs a schema.
    Blok,
    /// JSON.
    Json,
    /// JSON Lines. A [`Batch`](crate::Batch) takes each line as an input of its own; a runner takes one line.
    JsonLines,
    /// YAML.
    Yaml,
    /// TOML.
    Toml,
    /// Binary trees, one a line, which only a pattern reads. No suffix implies it.
    Trees,
    /// A layered config, which needs the `config` feature. No suffix implies it.
    Config,
}

/// Each format's name, and the suffixes of its files.
const FORMATS: &[(Format, &str, &[&str])] = &[
    (Format::Blok, "blok", &["blok"]),
    (Format::Json, "json", &["json"]),
    (Format::JsonLines, "jsonl", &["jsonl", "ndjson"]),
    (Format::Yaml, "yaml", &["yaml", "yml"]),
    (Format::Toml, "toml", &["toml"]),
    (Format::Trees, "trees", &["tree", "trees", "txt"]),
    (Format::Config, "config", &["yaml", "yml"]),
];

impl Format {
    /// The format that a file's suffix stands for, in any letter case.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Self> {
        Self::all().find(|&format| !matches!(format, Self::Trees | Self::Config) && format.matches(path.as_ref()))
    }

    /// Every format.
    pub fn all() -> impl Iterator<Item = Self> {
        FORMATS.iter().map(|&(format, ..)| format)
    }

    /// The name that `--format` and `FromStr` take.
    pub fn name(self) -> &'static str {
        FORMATS.iter().find(|(format, ..)| *format == self).map_or("", |&(_, name, _)| name)
    }

    /// Whether `path` has one of this format's suffixes.
    pub(crate) fn matches(self, path: &Path) -> bool {
        let mut suffixes = FORMATS.iter().filter(|(format, ..)| *format == self).flat_map(|&(.., suffixes)| suffixes);
        path.extension().is_some_and(|found| suffixes.any(|suffix| found.eq_ignore_ascii_case(suffix)))
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::all()
            .find(|format| format.name().eq_ignore_ascii_case(name))
            .ok_or_else(|| Error::new(format!("unknown format `{name}`")))
    }
}

/// The bytes of one data file, and how to read them.
#[derive(Clone, Copy)]
pub struct Input<'i> {
    pub(crate) bytes: &'i [u8],
    pub(crate) format: Format,
    pub(crate) path: &'i Path,
    /// The line of its file that it is, if it is one line of many.
    pub(crate) line: Option<usize>,
}

impl<'i> Input<'i> {
    /// An input in `format`. It may be UTF-8, UTF-16 with a byte-order mark, or in the [`Options`](crate::Options)' encoding.
    pub fn new(bytes: &'i (impl AsRef<[u8]> + ?Sized), format: Format) -> Self {
        Self { bytes: bytes.as_ref(), format, path: Path::new("<input>"), line: None }
    }

    /// Sets the name that diagnostics call it by.
    #[must_use]
    pub fn named(self, path: &'i (impl AsRef<Path> + ?Sized)) -> Self {
        Self { path: path.as_ref(), ..self }
    }

    /// Its name, with the line if it is one of many.
    pub(crate) fn name(&self) -> String {
        display_name(self.path, self.line)
    }

    /// Its decoded `text`, for placing faults in.
    pub(crate) fn text<'t>(&self, text: &'t str) -> Text<'t> {
        Text { name: display_name(self.path, None), text, first_line: self.line.unwrap_or(1) }
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Input({}, {:?}, {} bytes)", self.name(), self.format, self.bytes.len())
    }
}
