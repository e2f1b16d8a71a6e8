//! `fmt`.

use std::path::{Path, PathBuf};

use clap::Args;
use torok_ide::FileType;
use torok_vm::limits::SOURCE_BYTES;
use torok_vm::text::{BYTE_ORDER_MARK, with_plain_line_ends};
use walkdir::WalkDir;

use super::console::{Console, Failed, print};
use super::signals::tidy_on_interrupt;
use crate::Error;
use crate::diagnostic::{Text, locate_all};
use crate::input::{is_hidden, read_file};
use crate::write::replace_file;

#[derive(Args)]
pub(super) struct FmtArgs {
    /// Files (.ocs, .oct, .blok), and folders to search for them
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Write nothing; list the files that would change, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
}

pub(super) fn fmt(args: FmtArgs, console: &Console) -> Result<(), Failed> {
    tidy_on_interrupt();
    let mut has_failed = false;
    for found in args.paths.iter().flat_map(|path| files_at(path)) {
        let outcome = found.and_then(|path| {
            let Some(text) = formatted(&path)? else { return Ok(None) };
            if args.check {
                Ok(Some(path))
            } else {
                replace_file(&path, text.as_bytes(), true).map(|()| None)
            }
        });
        has_failed |= !matches!(outcome, Ok(None));
        match outcome {
            Ok(None) => {}
            // A reader that has had enough must not make the check pass.
            Ok(Some(path)) => {
                print(format!("{}\n", path.display())).map_err(|_| Failed::Reported)?
            }
            Err(error) => console.error(&error),
        }
    }
    if has_failed { Err(Failed::Reported) } else { Ok(()) }
}

fn file_type(path: &Path) -> Option<FileType> {
    FileType::of(path).filter(|&found| found != FileType::Template)
}

/// `root` itself, or else the files to format in that folder, other than hidden ones.
fn files_at(root: &Path) -> Vec<Result<PathBuf, Error>> {
    if !root.is_dir() {
        return vec![Ok(root.to_owned())];
    }
    let entries = WalkDir::new(root).sort_by_file_name().into_iter();
    let shown = entries.filter_entry(|entry| entry.depth() == 0 || !is_hidden(entry.file_name()));
    let wanted = shown.filter_map(|entry| match entry {
        Ok(entry) => (entry.file_type().is_file() && file_type(entry.path()).is_some())
            .then(|| Ok(entry.into_path())),
        Err(cause) => Some(Err(Error::new(format!("cannot search `{}`: {cause}", root.display())))),
    });
    wanted.collect()
}

/// The text that the file at `path` should have, unless it has it already.
fn formatted(path: &Path) -> Result<Option<String>, Error> {
    let name = path.display().to_string();
    let refuse = |why: &str| Error::new(format!("cannot format `{name}`: {why}"));
    let file_type =
        file_type(path).ok_or_else(|| refuse("it is no `.ocs`, `.oct` or `.blok` file"))?;
    let bytes = read_file(path)?;
    if bytes.len() > SOURCE_BYTES {
        return Err(refuse(&format!("it is larger than the limit of {} MiB", SOURCE_BYTES >> 20)));
    }
    let whole = str::from_utf8(&bytes).map_err(|_| refuse("it is not UTF-8"))?;
    let text = whole.strip_prefix(BYTE_ORDER_MARK).unwrap_or(whole);
    let new = torok_ide::format(text, file_type).map_err(|errors| {
        let plain = with_plain_line_ends(text);
        Error::of(locate_all(errors, |_| Some(Text::new(&name, &plain))))
    })?;
    Ok((new != text).then(|| format!("{}{new}", &whole[..whole.len() - text.len()])))
}
