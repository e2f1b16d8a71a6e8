//! Parsing a program's files, and the files that those name in turn.

use rustc_hash::{FxHashMap, FxHashSet};
use torok_vm::descend;
use torok_vm::diagnostic::{Diagnostic, SourceId, Span};
use torok_vm::expansion::Use;

use crate::sources::{FileKind, SourceProvider, Sources};
use crate::syntax::{self, Kind, Parse, SyntaxNode, SyntaxTree, TemplateParser};

/// A file, and how it is read.
type Reading = (SourceId, FileKind);

/// The syntax trees of some files, and which names which.
#[derive(Default)]
pub(crate) struct Files {
    pub trees: Vec<SyntaxTree>,
    /// The position in `trees` of each file.
    positions: FxHashMap<Reading, usize>,
    /// For the place of each path that could be followed, how it is used and its file's position.
    targets: FxHashMap<Span, (Use, usize)>,
    /// The syntax errors, and those of paths.
    pub errors: Vec<Diagnostic>,
}

/// The path in a declaration that has one, with the place of its string.
pub(crate) fn path_in(declaration: SyntaxNode<'_>) -> Option<(&str, Span)> {
    let string = declaration.child(Kind::String)?;
    Some((string.inside().0, string.span().as_written()))
}

/// The file at `path`. An artifact knows it already; anywhere else the provider is asked.
pub(crate) fn link(
    provider: &mut dyn SourceProvider,
    (path, span): (&str, Span),
    kind: FileKind,
) -> Result<SourceId, Diagnostic> {
    if let Some(&known) = provider.sources().links.get(&span) {
        return Ok(known);
    }
    let source = provider.open(path, span, kind)?;
    provider.sources_mut().links.insert(span, source);
    Ok(source)
}

/// The `import`s and `include`s in `tree`.
fn uses_in(tree: &SyntaxTree) -> impl Iterator<Item = SyntaxNode<'_>> {
    tree.root().descendants().filter(|node| matches!(node.kind(), Kind::Import | Kind::Include))
}

impl Files {
    /// Reads the transformer `main`, and all that it names but its schema.
    pub(crate) fn of_transformer(provider: &mut dyn SourceProvider, main: SourceId) -> Self {
        let mut files = Self::default();
        // A library differs from a transformer only in that it may lack the first line.
        let kept = provider.kept_parse(main, FileKind::Library);
        let parse = kept
            .filter(|parse| parse.tree.root().child(Kind::Header).is_some())
            .unwrap_or_else(|| syntax::transformer(provider.sources().text(main), main));
        files.add((main, FileKind::Library), parse);
        files.follow(provider, FileKind::Library)
    }

    /// Reads `templates`, and all that they name but their schema.
    pub(crate) fn of_templates(provider: &mut dyn SourceProvider, templates: &[SourceId]) -> Self {
        let mut files = Self::default();
        let readings = templates.iter().map(|&source| (source, FileKind::Template));
        files.parse(provider, readings);
        files.follow(provider, FileKind::Library)
    }

    /// Reads the schema `main`, and those that it imports.
    pub(crate) fn of_schema(provider: &mut dyn SourceProvider, main: SourceId) -> Self {
        let mut files = Self::default();
        files.parse(provider, [(main, FileKind::Schema)]);
        files.follow(provider, FileKind::Schema)
    }

    /// The tree of a template.
    pub(crate) fn template(&self, source: SourceId) -> Option<&SyntaxTree> {
        Some(&self.trees[*self.positions.get(&(source, FileKind::Template))?])
    }

    /// The tree of the file that an `import` or an `include` names.
    pub(crate) fn target(&self, declaration: SyntaxNode<'_>) -> Option<&SyntaxTree> {
        let (_, span) = path_in(declaration)?;
        Some(&self.trees[self.targets.get(&span)?.1])
    }

    /// For each file that another names, the first place that does.
    pub(crate) fn first_uses(&self) -> FxHashMap<SourceId, (Use, Span)> {
        let mut uses: Vec<_> = self.targets.iter().collect();
        uses.sort_by_key(|&(&span, _)| std::cmp::Reverse(span));
        let entry =
            |(&span, &(kind, tree)): (_, &(Use, usize))| (self.trees[tree].source(), (kind, span));
        uses.into_iter().map(entry).collect()
    }

    fn add(&mut self, reading: Reading, Parse { tree, errors }: Parse) {
        self.positions.insert(reading, self.trees.len());
        self.trees.push(tree);
        self.errors.extend(errors);
    }

    /// Parses those of `readings` that are new.
    fn parse(
        &mut self,
        provider: &dyn SourceProvider,
        readings: impl IntoIterator<Item = Reading>,
    ) {
        let mut templates = None;
        for reading @ (source, kind) in readings {
            if self.positions.contains_key(&reading) {
                continue;
            }
            let parse = provider.kept_parse(source, kind).unwrap_or_else(|| {
                let text = provider.sources().text(source);
                match kind {
                    FileKind::Schema => syntax::schema(text, source),
                    FileKind::Library => syntax::library(text, source),
                    FileKind::Template => {
                        templates.get_or_insert_with(TemplateParser::new).text(text, source)
                    }
                }
            });
            self.add(reading, parse);
        }
    }

    /// Reads what the files so far name, and so on. An `import` names a file of the kind
    /// `imported`.
    fn follow(mut self, provider: &mut dyn SourceProvider, imported: FileKind) -> Self {
        let mut followed = 0;
        while followed < self.trees.len() {
            let mut named = Vec::new();
            for node in self.trees[followed..].iter().flat_map(uses_in) {
                let Some(path) = path_in(node) else { continue };
                let (how, kind) = match node.kind() {
                    Kind::Import => (Use::Import, imported),
                    _ => (Use::Include, FileKind::Template),
                };
                match link(provider, path, kind) {
                    Ok(source) => named.push((path.1, how, (source, kind))),
                    Err(error) => self.errors.push(error),
                }
            }
            followed = self.trees.len();
            self.parse(provider, named.iter().map(|&(.., reading)| reading));
            for (span, how, reading) in named {
                self.targets.insert(span, (how, self.positions[&reading]));
            }
        }
        self.break_cycles(provider.sources());
        self
    }

    /// Reports each path that closes a cycle, and forgets where it leads.
    fn break_cycles(&mut self, sources: &Sources) {
        let mut search = CycleSearch {
            files: self,
            open: Vec::new(),
            seen: Default::default(),
            found: Vec::new(),
        };
        for tree in (0..self.trees.len()).filter(|_| !self.targets.is_empty()) {
            search.visit(tree);
        }
        for (span, cycle) in search.found {
            let name = |&tree: &usize| {
                format!("`{}`", sources.files[self.trees[tree].source().index()].name)
            };
            let names: Vec<String> = cycle.iter().chain(cycle.first()).map(name).collect();
            self.errors.push(
                Diagnostic::error(format!(
                    "these files use each other without end: {}",
                    names.join(" → ")
                ))
                .at(span, "this closes the cycle")
                .help("move what they share to a file of its own"),
            );
            self.targets.remove(&span);
        }
    }
}

struct CycleSearch<'f> {
    files: &'f Files,
    /// The files on the way to the current one.
    open: Vec<usize>,
    seen: FxHashSet<usize>,
    /// Each path that closes a cycle, with the first few files of that.
    found: Vec<(Span, Vec<usize>)>,
}

impl CycleSearch<'_> {
    const MOST_NAMED: usize = 8;

    fn visit(&mut self, tree: usize) {
        if !self.seen.insert(tree) {
            return;
        }
        self.open.push(tree);
        for (_, span) in uses_in(&self.files.trees[tree]).filter_map(path_in) {
            let Some(&(_, target)) = self.files.targets.get(&span) else { continue };
            match self.open.iter().position(|&open| open == target) {
                Some(start) => {
                    let cycle = self.open[start..].iter().copied().take(Self::MOST_NAMED);
                    self.found.push((span, cycle.collect()));
                }
                None => descend(|| self.visit(target)),
            }
        }
        self.open.pop();
    }
}
