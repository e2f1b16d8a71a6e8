//! Dependency rules for Make and Ninja.
//!
//! ```text
//! out/a/deck: a.json case/deck.tpl case     one rule for each input
//! out/a/deck out/b/deck: cases              a new input in a folder that was searched
//! a.json:                                   so that a deleted file does not stop Make
//! ```
//!
//! Both tools read this form, but not with the same escapes. Where Make has a choice, names are
//! spelt so that Ninja reads them too.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use indexmap::IndexSet;

use crate::Error;
use crate::input::STDIN;
use crate::write::{FileId, real_path};

/// The tool that a depfile is written for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DepfileFormat {
    /// GNU Make. Ninja reads it too with `deps = gcc`, unless a name has rare punctuation.
    #[default]
    Make,
    /// Ninja.
    Ninja,
}

/// An `=` that Make does not take for an assignment, since it sees it only later. A backslash
/// fails.
const EQUALS: &[u8] = b"$(strip =)";
/// The words that Make takes for directives.
const DIRECTIVES: &str = "\
    define endef undefine ifdef ifndef ifeq ifneq else endif include -include sinclude load \
    -load override export unexport private vpath";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Target,
    Prerequisite,
}

/// One input's rule.
pub(super) struct Rule {
    targets: Vec<u8>,
    prerequisites: Vec<u8>,
    /// The input, and what it included.
    read: Vec<PathBuf>,
    /// The targets that have the depfile's own file name.
    namesakes: Vec<PathBuf>,
}

/// What all the rules of a run have in common.
pub(super) struct Depfile<'b> {
    pub path: &'b Path,
    format: DepfileFormat,
    real_name: PathBuf,
    /// The program's files and folders.
    program: Vec<&'b Path>,
    /// The folders in which inputs were sought.
    searched: Vec<&'b Path>,
}

impl<'b> Depfile<'b> {
    /// Fails if one of the names cannot be written.
    pub(super) fn new(
        path: &'b Path,
        format: DepfileFormat,
        program: Vec<&'b Path>,
        searched: Vec<&'b Path>,
    ) -> Result<Self, Error> {
        let real_name = real_path(path)
            .and_then(|real| real.file_name().map(PathBuf::from))
            .unwrap_or_default();
        let depfile = Self { path, format, real_name, program, searched };
        depfile
            .list(Side::Prerequisite, depfile.program.iter().chain(&depfile.searched).copied())?;
        Ok(depfile)
    }

    /// The rule that `targets` depend on `input`, on what it `included` and on the program.
    pub(super) fn rule(
        &self,
        targets: &[PathBuf],
        input: &Path,
        included: &[PathBuf],
    ) -> Result<Option<Rule>, Error> {
        if targets.is_empty() {
            return Ok(None);
        }
        let input = (input.as_os_str() != STDIN).then(|| input.to_owned());
        let read: Vec<PathBuf> = input.into_iter().chain(included.iter().cloned()).collect();
        let is_namesake = |target: &&PathBuf| {
            target.file_name().is_some_and(|name| name.eq_ignore_ascii_case(&self.real_name))
        };
        Ok(Some(Rule {
            targets: self.list(Side::Target, targets.iter().map(PathBuf::as_path))?,
            prerequisites: self.list(
                Side::Prerequisite,
                read.iter().map(PathBuf::as_path).chain(self.program.iter().copied()),
            )?,
            namesakes: targets.iter().filter(is_namesake).cloned().collect(),
            read,
        }))
    }

    /// The file's contents. The outputs must be in place, to show whether the depfile is one of
    /// them.
    pub(super) fn text(&self, rules: &[Rule]) -> Result<Vec<u8>, Error> {
        let own = FileId::at(self.path);
        let mut namesakes = rules.iter().flat_map(|rule| &rule.namesakes);
        if let Some(output) = namesakes.find(|output| own.is_some() && FileId::at(output) == own) {
            let error =
                Error::new(format!("the depfile would replace the output `{}`", output.display()));
            return Err(error.help("give the depfile another name"));
        }
        let mut text = Vec::new();
        let mut add = |targets: &[u8], prerequisites: &[u8]| {
            let gap: &[u8] = if prerequisites.is_empty() { b"" } else { b" " };
            text.extend([targets, b":", gap, prerequisites, b"\n"].concat());
        };
        rules.iter().for_each(|rule| add(&rule.targets, &rule.prerequisites));
        if rules.is_empty() {
            return Ok(text);
        }
        if !self.searched.is_empty() {
            let targets: IndexSet<&[u8]> = rules.iter().map(|rule| &rule.targets[..]).collect();
            let targets = Vec::from_iter(targets).join(&b' ');
            add(&targets, &self.list(Side::Prerequisite, self.searched.iter().copied())?);
        }
        if self.format == DepfileFormat::Make {
            let read = rules.iter().flat_map(|rule| &rule.read).map(PathBuf::as_path);
            let all: IndexSet<&Path> =
                read.chain(self.program.iter().chain(&self.searched).copied()).collect();
            for path in all {
                add(&self.list(Side::Target, [path].into_iter())?, b"");
            }
        }
        Ok(text)
    }

    /// The names of `paths`, as they stand on one `side` of a rule's colon.
    fn list<'p>(
        &self,
        side: Side,
        paths: impl Iterator<Item = &'p Path>,
    ) -> Result<Vec<u8>, Error> {
        let spell = |path| match self.format {
            DepfileFormat::Make => for_make(path, side),
            DepfileFormat::Ninja => for_ninja(path),
        };
        let mut names = paths.map(spell).collect::<Result<Vec<_>, _>>()?;
        // After the colon only the first word can start an assignment. Putting another word first
        // leaves a rule that Ninja reads too.
        if self.format == DepfileFormat::Make && side == Side::Prerequisite {
            match names.iter().position(|name| !name.contains(&b'=')) {
                Some(plain) => names[..=plain].rotate_right(1),
                None => names.iter_mut().for_each(|name| {
                    *name = name.split(|&byte| byte == b'=').collect::<Vec<_>>().join(EQUALS)
                }),
            }
        }
        Ok(names.join(&b' '))
    }
}

fn refusal(path: &Path, tool: &str, what: &str) -> Error {
    Error::new(format!(
        "a depfile cannot hold the name {path:?}: {tool} has no way to write {what}"
    ))
    .help("rename it")
}

fn without_dot(path: &Path) -> &Path {
    path.strip_prefix(".").ok().filter(|rest| !rest.as_os_str().is_empty()).unwrap_or(path)
}

/// A spelling of `path` that is no word of Make's own, and no member of a library, `lib(member)`.
fn unambiguous(path: &Path) -> Cow<'_, Path> {
    let mut path = Cow::Borrowed(without_dot(path));
    let name = path.as_os_str().as_encoded_bytes();
    let first_word = name.split(|&byte| byte == b' ').next().unwrap_or_default();
    let is_directive = DIRECTIVES.split(' ').any(|word| word.as_bytes() == first_word);
    let is_operator = matches!(name, [b' ' | b'=', ..] | [b'+' | b'!', b'=', ..]);
    // These keep their meaning even behind `./`: a home folder, a special target, a library.
    let is_special = matches!(name, [b'~', ..] | [b'.', b'A'..=b'Z', ..] | [b'-', b'l', ..]);
    let has_awkward_end = matches!(name.last(), Some(b')' | b' ' | b'&'));
    if is_special {
        path = std::path::absolute(&path).map_or(path, Cow::Owned);
    } else if is_directive || is_operator {
        path = Path::new(".").join(path).into();
    }
    if has_awkward_end && path.is_dir() {
        path = path.join(".").into();
    }
    path
}

fn for_make(path: &Path, side: Side) -> Result<Vec<u8>, Error> {
    let refuse = |what: &str| Err(refusal(path, "Make", what));
    let spelling = unambiguous(path);
    let name = spelling.as_os_str().as_encoded_bytes();
    if let Some(&last @ (b')' | b' ' | b'&' | b'\\')) = name.last() {
        return refuse(&format!("a final {:?}", char::from(last)));
    }
    let has_wildcard = name.iter().any(|byte| b"*?[".contains(byte));
    let mut escaped = Vec::with_capacity(name.len());
    for (at, &byte) in name.iter().enumerate() {
        let next_is_special = || name.get(at + 1).is_some_and(|next| b" #:%|=\\".contains(next));
        match byte {
            b'\n' | b'\r' => return refuse("a line break"),
            b'\t' | 0x0b | 0x0c | b';' => return refuse(&format!("{:?}", char::from(byte))),
            b'\\' if has_wildcard || next_is_special() => return refuse("this backslash"),
            b'%' if has_wildcard => return refuse("'%' beside a wildcard"),
            b'=' if side == Side::Target => {
                escaped.extend(EQUALS);
                continue;
            }
            b'$' => escaped.push(b'$'),
            b' ' | b'#' | b':' | b'*' | b'?' | b'[' => escaped.push(b'\\'),
            b'%' if side == Side::Target => escaped.push(b'\\'),
            b'|' if side == Side::Prerequisite => escaped.push(b'\\'),
            _ => {}
        }
        escaped.push(byte);
    }
    Ok(escaped)
}

fn for_ninja(path: &Path) -> Result<Vec<u8>, Error> {
    let name = without_dot(path).as_os_str().as_encoded_bytes();
    let mut escaped = Vec::with_capacity(name.len());
    for (at, &byte) in name.iter().enumerate() {
        let next = name.get(at + 1).copied().unwrap_or(b' ');
        let is_unreadable = match byte {
            b':' => next == b' ',
            b'\\' => b" #:$\\".contains(&next),
            _ => byte.is_ascii_control() || b"\"&'*;<>?^`|".contains(&byte),
        };
        if is_unreadable {
            return Err(refusal(path, "Ninja", &format!("{:?} there", char::from(byte))));
        }
        match byte {
            b'$' => escaped.push(b'$'),
            b' ' | b'#' | b':' => escaped.push(b'\\'),
            _ => {}
        }
        escaped.push(byte);
    }
    Ok(escaped)
}
