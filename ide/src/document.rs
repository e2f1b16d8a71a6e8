//! One version of one file.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;

use torok_compiler::syntax::{self, Kind, Parse, SyntaxTree};
use torok_vm::diagnostic::SourceId;
use torok_vm::text::{boundary, line_end_of, with_plain_line_ends};

/// A name that no program has, to stand in for the one that is being typed.
pub(crate) const PLACEHOLDER: &str = "_being_typed_";

/// The language of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileType {
    /// `.ocs`
    Schema,
    /// `.oct`, which may be a library.
    Transformer,
    /// `.tpl`
    Template,
    /// `.blok`
    Data,
}

impl FileType {
    /// The language that a file's suffix stands for, in any letter case.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "ocs" => Some(Self::Schema),
            "oct" => Some(Self::Transformer),
            "tpl" => Some(Self::Template),
            "blok" => Some(Self::Data),
            _ => None,
        }
    }

    pub(crate) fn parse(self, text: &str) -> Parse {
        let source = SourceId(0);
        match self {
            Self::Schema => syntax::schema(text, source),
            Self::Transformer => syntax::library(text, source),
            Self::Template => syntax::template(text, source),
            Self::Data => syntax::data(text, source),
        }
    }
}

pub(crate) struct Document {
    pub path: PathBuf,
    pub file_type: Option<FileType>,
    /// Outside a template its line ends are plain. That changes no line and no column.
    pub text: String,
    /// How its lines ended.
    pub line_end: &'static str,
    parse: OnceCell<Parse>,
    line_starts: OnceCell<Vec<usize>>,
}

impl Document {
    pub(crate) fn new(path: &Path, text: &str) -> Rc<Self> {
        let file_type = FileType::of(path);
        let is_template = file_type == Some(FileType::Template);
        Rc::new(Self {
            path: path.to_owned(),
            file_type,
            text: if is_template { text.into() } else { with_plain_line_ends(text).into() },
            line_end: line_end_of(text),
            parse: OnceCell::new(),
            line_starts: OnceCell::new(),
        })
    }

    /// The same file, with new text in some ranges. Those are in order, and do not overlap.
    pub(crate) fn edited<'e>(
        &self,
        edits: impl IntoIterator<Item = (Range<usize>, &'e str)>,
    ) -> Rc<Self> {
        let mut text = String::with_capacity(self.text.len());
        let mut done = 0;
        for (range, new) in edits {
            text.push_str(&self.text[done..range.start]);
            text.push_str(new);
            done = range.end;
        }
        text.push_str(&self.text[done..]);
        Self::new(&self.path, &text)
    }

    /// Its syntax, read with no regard to other files.
    pub(crate) fn parse(&self) -> &Parse {
        self.parse.get_or_init(|| self.file_type.unwrap_or(FileType::Template).parse(&self.text))
    }

    pub(crate) fn tree(&self) -> &SyntaxTree {
        &self.parse().tree
    }

    /// Whether it has a node of one of these `kinds`.
    pub(crate) fn has(&self, kinds: &[Kind]) -> bool {
        self.tree().root().descendants().any(|node| kinds.contains(&node.kind()))
    }

    /// The files that its declarations of these `kinds` name.
    pub(crate) fn named_by(&self, kinds: &[Kind]) -> impl Iterator<Item = PathBuf> {
        let declarations =
            self.tree().root().descendants().filter(|node| kinds.contains(&node.kind()));
        declarations.filter_map(|node| Some(self.beside(node.child(Kind::String)?.inside().0)))
    }

    /// The file that it means by `written`.
    pub(crate) fn beside(&self, written: &str) -> PathBuf {
        let mut path = PathBuf::new();
        for part in self.folder().join(written).components() {
            if part == Component::ParentDir { _ = path.pop() } else { path.push(part) }
        }
        path
    }

    pub(crate) fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }

    pub(crate) fn name(&self) -> Cow<'_, str> {
        self.path.file_name().unwrap_or_default().to_string_lossy()
    }

    /// The byte at which each line starts.
    pub(crate) fn line_starts(&self) -> &[usize] {
        self.line_starts.get_or_init(|| {
            let ends = self.text.match_indices(['\n', '\r']);
            let ends = ends.filter(|&(at, _)| !self.text[at..].starts_with("\r\n"));
            [0].into_iter().chain(ends.map(|(at, _)| at + 1)).collect()
        })
    }
}

/// Some bytes of a file.
#[derive(Clone)]
pub(crate) struct Place {
    pub document: Rc<Document>,
    pub range: Range<usize>,
}

impl Place {
    pub(crate) fn new(document: &Rc<Document>, range: Range<usize>) -> Self {
        let text = &document.text;
        let range = boundary(text, range.start)..boundary(text, range.end.max(range.start));
        Self { document: Rc::clone(document), range }
    }

    pub(crate) fn text(&self) -> &str {
        &self.document.text[self.range.clone()]
    }

    /// What places are compared and sorted by.
    pub(crate) fn key(&self) -> (&Path, usize, usize) {
        (&self.document.path, self.range.start, self.range.end)
    }
}

impl PartialEq for Place {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}
