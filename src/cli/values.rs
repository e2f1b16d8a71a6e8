//! Reading the values of flags. An error here is wrong usage.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::str::FromStr;

use clap::builder::{PathBufValueParser, PossibleValuesParser, TypedValueParser};

use crate::input::has_suffix;
use crate::write::Compression;
use crate::{Error, Format};

pub(super) fn parsed<T: FromStr<Err = Error>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|error: Error| error.message().to_owned())
}

pub(super) fn assignment(text: &str) -> Result<(String, String), String> {
    let (name, value) = text
        .split_once('=')
        .filter(|(name, _)| !name.trim().is_empty())
        .ok_or("expected a name, `=` and a value")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

pub(super) fn folder() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(|path| match path.to_str() {
        Some("-") => Err("outputs are files, so this must be a folder; \
                          `--archive -` and `build --stdout` print them"),
        _ => Ok(path),
    })
}

pub(super) fn archive(path: PathBuf) -> Result<PathBuf, String> {
    Compression::of_path(&path).map(|_| path).map_err(|error| error.message().to_owned())
}

pub(super) fn threads(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "expected a whole number from 1")
}

/// Bytes, or binary kilo-, mega- or gigabytes: `4096`, `64K`, `2GiB`.
pub(super) fn size(text: &str) -> Result<usize, String> {
    let (digits, suffix) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let suffix = suffix.trim().to_uppercase();
    let unit = suffix.strip_suffix("IB").or(suffix.strip_suffix('B')).unwrap_or(&suffix);
    let power = ["", "K", "M", "G", "T"].iter().position(|prefix| unit == *prefix);
    let bytes = digits
        .parse::<usize>()
        .ok()
        .zip(power)
        .and_then(|(count, power)| count.checked_mul(1024usize.checked_pow(power as u32)?));
    bytes.ok_or_else(|| "expected a size such as 4096, 500M or 2G".to_owned())
}

/// One of the formats that `is_offered` accepts, by its name.
pub(super) fn format(is_offered: fn(Format) -> bool) -> impl TypedValueParser<Value = Format> {
    let names = Format::all().filter(|&format| is_offered(format)).map(Format::name);
    PossibleValuesParser::new(names).try_map(|name| parsed::<Format>(&name))
}

/// If its value is forgotten, as in `--depfile *.blok`, the flag takes the first input, which would
/// be lost.
pub(super) fn depfile(path: PathBuf) -> Result<PathBuf, &'static str> {
    if path.as_os_str() == "-" {
        return Err("a depfile cannot go to standard output");
    }
    if Format::of_path(&path).is_some() || has_suffix(&path, &["tree", "trees"]) {
        return Err("this is the name of a data file; a depfile's usually ends in `.d`");
    }
    Ok(path)
}
