//! Python's `os.path` for POSIX, which works on text alone and so gives the same on every system.

pub(super) fn join<'p>(parts: impl IntoIterator<Item = &'p str>) -> String {
    parts.into_iter().fold(String::new(), |path, part| {
        if part.starts_with('/') {
            part.to_owned()
        } else if path.is_empty() || path.ends_with('/') {
            path + part
        } else {
            path + "/" + part
        }
    })
}

pub(super) fn normalize(path: &str) -> String {
    // POSIX leaves the meaning of exactly two leading slashes open, so they stay.
    let root = match path.len() - path.trim_start_matches('/').len() {
        0 => "",
        2 => "//",
        _ => "/",
    };
    let mut parts = Vec::new();
    for part in path.split('/') {
        match part {
            "" | "." => {}
            ".." if !root.is_empty() || parts.last().is_some_and(|&last| last != "..") => {
                _ = parts.pop()
            }
            _ => parts.push(part),
        }
    }
    if root.is_empty() && parts.is_empty() {
        ".".to_owned()
    } else {
        root.to_owned() + &parts.join("/")
    }
}

/// The way from `start` to `path`, both absolute and normalized.
pub(super) fn relative(path: &str, start: &str) -> String {
    let [path, start] = [path, start]
        .map(|path| path.split('/').filter(|part| !part.is_empty()).collect::<Vec<_>>());
    let shared = path.iter().zip(&start).take_while(|(a, b)| a == b).count();
    normalize(&[&vec![".."; start.len() - shared], &path[shared..]].concat().join("/"))
}

pub(super) fn base_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or_default()
}

pub(super) fn folder_name(path: &str) -> &str {
    let folder = &path[..path.len() - base_name(path).len()];
    Some(folder.trim_end_matches('/')).filter(|trimmed| !trimmed.is_empty()).unwrap_or(folder)
}

/// The base name less its last extension. Leading dots start no extension.
pub(super) fn stem(path: &str) -> &str {
    let name = base_name(path);
    name.rsplit_once('.')
        .map(|(stem, _)| stem)
        .filter(|stem| stem.contains(|c| c != '.'))
        .unwrap_or(name)
}
