//! The callable that a tag names.

const KEYWORDS: &str = "\
    False None True and as assert async await break class continue def del elif else except \
    finally for from global if import in is lambda nonlocal not or pass raise return try while \
    with yield __debug__";

pub(super) fn is_identifier(text: &str) -> bool {
    let mut characters = text.chars();
    characters.next().is_some_and(|first| first == '_' || unicode_ident::is_xid_start(first))
        && characters.all(unicode_ident::is_xid_continue)
        && !KEYWORDS.split(' ').any(|keyword| keyword == text)
}

/// Where a callable is defined.
#[derive(Clone, Copy)]
pub(super) enum Home<'t> {
    Module(&'t str),
    /// A module whose name starts with dots.
    Relative(&'t str),
    File(&'t str),
}

/// The callable of a tag. Only names that are safe to write into Python code parse.
#[derive(Clone, Copy)]
pub(super) struct Callable<'t> {
    pub home: Home<'t>,
    /// Its name there, which may have dots.
    pub path: &'t str,
}

impl<'t> Callable<'t> {
    pub(super) fn parse(text: &'t str) -> Option<Self> {
        let is_dotted_name = |text: &str| text.split('.').all(is_identifier);
        let is_relative = |text: &str| {
            let rest = text.trim_start_matches('.');
            rest != text && (rest.is_empty() || is_dotted_name(rest))
        };
        let (home, path) = match text.rsplit_once(':') {
            Some((file, path)) if file.ends_with(".py") => (Home::File(file), path),
            Some((module, path)) if is_dotted_name(module) => (Home::Module(module), path),
            Some((module, path)) if is_relative(module) => (Home::Relative(module), path),
            None if is_identifier(text) => (Home::Module("builtins"), text),
            _ => return None,
        };
        is_dotted_name(path).then_some(Self { home, path })
    }

    pub(super) fn short_name(self) -> &'t str {
        self.path.rsplit('.').next().unwrap_or_default()
    }
}
