//! The one spelling of an output's name, and the names that are refused.

use crate::diagnostic::excerpt;
use crate::trap::Trap;

const LONGEST_NAME: usize = 4096;

/// Appends to `out` the one spelling of the path `name`: no `.`, no `//`, and `..` only in front.
pub fn normalize_name(name: &[u8], allow_outside: bool, out: &mut String) -> Result<(), Trap> {
    let name = str::from_utf8(name).map_err(|_| Trap::damaged())?;
    let refuse = |why: &str| Trap::new(format!("the output name `{}` {why}", excerpt(name)));
    if name.is_empty() {
        return Err(Trap::new("an output's name is empty"));
    }
    if name.len() > LONGEST_NAME {
        return Err(refuse("is too long"));
    }
    if name.contains('\0') {
        return Err(refuse("holds a NUL character"));
    }
    if matches!(name.rsplit('/').next(), Some("" | "." | "..")) {
        return Err(refuse("names a folder, not a file"));
    }
    let start = out.len();
    let absolute = name.starts_with('/');
    if absolute {
        out.push('/');
    }
    // Everything before `floor` is a leading `/` or `../`, which `..` cannot cancel.
    let mut floor = out.len();
    for part in name.split('/').filter(|part| !matches!(*part, "" | ".")) {
        if part != ".." {
            out.push_str(part);
            out.push('/');
        } else if out.len() > floor {
            let parent =
                out[floor..out.len() - 1].rfind('/').map_or(floor, |slash| floor + slash + 1);
            out.truncate(parent);
        } else if !absolute {
            out.push_str("../");
            floor = out.len();
        }
    }
    out.pop();
    if floor > start && !allow_outside {
        return Err(refuse("leads outside the output folder")
            .help("pass `--allow-outside` if that is meant"));
    }
    Ok(())
}

/// Whether `name` is already in its one spelling, and stays inside the output folder.
pub fn is_normal_name(name: &[u8]) -> bool {
    let mut normal = String::new();
    normalize_name(name, false, &mut normal).is_ok() && normal.as_bytes() == name
}

/// The error of a second source in a template folder that makes the output `name`.
#[cold]
pub fn made_twice(name: &str) -> Trap {
    Trap::new(format!("two files of the template folder both make `{}`", excerpt(name)))
        .help("remove or rename one; it may be the output of an earlier run")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn normalized(name: &str, allow_outside: bool) -> Option<String> {
        let mut out = "earlier/name".to_owned();
        normalize_name(name.as_bytes(), allow_outside, &mut out).ok()?;
        out.strip_prefix("earlier/name").map(str::to_owned)
    }

    #[test]
    fn names_have_one_spelling() {
        for (name, expected) in [
            ("./a//b", "a/b"),
            ("a/../b", "b"),
            ("a/b/../../../../c", "../../c"),
            ("/a/../../b", "/b"),
        ] {
            assert_eq!(normalized(name, true).as_deref(), Some(expected));
        }
    }

    #[test]
    fn folders_and_ways_out_are_refused() {
        for name in ["", "a/", ".", "a/..", "../a", "/a", "a/../../b", "a\0b"] {
            assert_eq!(normalized(name, false), None, "{name:?}");
        }
    }
}
