//! The formats of data files, and the names and suffixes that stand for them.

use std::ffi::OsStr;
use std::path::Path;
use std::str::FromStr;

use torok_vm::bytecode::{InputShape, Verified};
use torok_vm::diagnostic as raw;
use torok_vm::load::Syntax;

use crate::Error;

/// The syntax of a data file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Blocktorok's data language. It needs a schema.
    Blok,
    /// JSON.
    Json,
    /// JSON Lines. A [`Batch`](crate::Batch) takes each line as an input of its own; a runner takes
    /// one line.
    JsonLines,
    /// YAML.
    Yaml,
    /// TOML.
    Toml,
    /// Binary trees, one a line, which only a pattern reads. No suffix implies it.
    Trees,
    /// A layered config, which needs the `config` feature. No suffix implies it.
    Config,
    /// JSON with `//` and `/* */` comments, and trailing commas.
    JsonWithComments,
}

/// Each format's name, and the suffixes of its files.
const FORMATS: &[(Format, &str, &[&str])] = &[
    (Format::Blok, "blok", &["blok"]),
    (Format::Json, "json", &["json"]),
    (Format::JsonLines, "jsonl", &["jsonl", "ndjson"]),
    (Format::JsonWithComments, "jsonc", &["jsonc", "json"]),
    (Format::Yaml, "yaml", &["yaml", "yml"]),
    (Format::Toml, "toml", &["toml"]),
    (Format::Trees, "trees", &["tree", "trees", "txt"]),
    (Format::Config, "config", &["yaml", "yml"]),
];

impl Format {
    /// The format that a file's suffix stands for, in any letter case.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Self> {
        Self::all().find(|&format| {
            !matches!(format, Self::Trees | Self::Config) && format.matches(path.as_ref())
        })
    }

    /// Every format.
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        FORMATS.iter().map(|&(format, ..)| format)
    }

    /// The name that `--format` and `FromStr` take.
    pub fn name(self) -> &'static str {
        FORMATS.iter().find(|(format, ..)| *format == self).map_or("", |&(_, name, _)| name)
    }

    /// Whether `path` has one of this format's suffixes.
    pub(crate) fn matches(self, path: &Path) -> bool {
        FORMATS.iter().any(|&(format, _, suffixes)| format == self && has_suffix(path, suffixes))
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

/// Whether `path` ends in a dot and one of `suffixes`, in any letter case.
pub(crate) fn has_suffix(path: &Path, suffixes: &[&str]) -> bool {
    path.extension()
        .is_some_and(|found| suffixes.iter().any(|suffix| found.eq_ignore_ascii_case(suffix)))
}

/// Whether `path` is named like a file that can be read as a table.
pub(crate) fn is_table(path: &Path) -> bool {
    has_suffix(path, &["csv", "tsv", "xlsx", "xlsm", "ods"])
}

/// Whether a search of a folder passes over the entry called `name`.
pub(crate) fn is_hidden(name: &OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b".")
}

/// The error of a data file whose format is neither named nor implied.
pub(crate) fn unknown_format(path: &Path) -> Error {
    let help = match is_table(path) {
        true => "a table goes with `torok sweep --table`",
        false => "name it with `--format`",
    };
    Error::new(format!("cannot tell the format of `{}` from its suffix", path.display())).help(help)
}

/// The syntax of `format`, if `bytecode` can read it.
#[inline]
pub(super) fn syntax_of(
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
