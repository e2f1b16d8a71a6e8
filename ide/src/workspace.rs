//! Deciding which program a file is part of, and keeping the analyses that still hold.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use torok_compiler::Analysis;
use torok_compiler::syntax::{Kind, SyntaxTree};

use crate::document::{Document, FileType};
use crate::files::Files;
use crate::nearby;
use crate::project::{Project, is_library};

/// How many analyses are kept, and how many of one program: its text as it is, and as it might be.
const MOST_KEPT: usize = 32;
const MOST_VERSIONS: usize = 2;
/// How many analyses may wait to be freed.
const MOST_RETIRED: usize = 4;

#[derive(Default)]
pub(crate) struct Workspace {
    pub files: Files,
    /// The one that was used last comes first.
    projects: RefCell<VecDeque<Rc<Project>>>,
    /// Analyses that are no longer kept. Freeing one takes time, so that waits for [`Self::tidy`].
    retired: RefCell<Vec<Rc<Project>>>,
}

/// A file, with what gives its names their meaning.
pub(crate) struct View {
    pub document: Rc<Document>,
    /// The program that it is part of. For data, that is its schema.
    pub project: Option<Rc<Project>>,
}

impl View {
    pub(crate) fn analysis(&self) -> Option<&Analysis> {
        Some(&self.project.as_ref()?.analysis)
    }

    /// The file's syntax. If it is part of the project, its spans are those of the analysis.
    pub(crate) fn tree(&self) -> &SyntaxTree {
        let analysed =
            || self.analysis()?.tree(self.project.as_ref()?.source_of(&self.document.path)?);
        analysed().unwrap_or_else(|| self.document.tree())
    }

    pub(crate) fn is(&self, file_type: FileType) -> bool {
        self.document.file_type == Some(file_type)
    }
}

impl Workspace {
    /// The file at `path`, if it is in one of torok's languages.
    pub(crate) fn view(&self, path: &Path) -> Option<View> {
        let document = self.files.get(path)?;
        let project = match document.file_type? {
            FileType::Schema => self.project(&document, None),
            FileType::Data => self.schema_of_data(&document),
            FileType::Transformer | FileType::Template => self.program_of(&document),
        };
        Some(View { document, project })
    }

    /// The view that a file would have if it were `document`.
    pub(crate) fn view_of(&self, document: Rc<Document>) -> Option<View> {
        let path = document.path.clone();
        self.files.supposing(&[document], || self.view(&path))
    }

    /// Frees what is no longer needed. It is for when nobody waits for an answer.
    pub(crate) fn tidy(&self) {
        self.retired.borrow_mut().clear();
    }

    fn project(&self, main: &Rc<Document>, schema: Option<&Path>) -> Option<Rc<Project>> {
        let mut kept = self.projects.borrow_mut();
        let position = kept.iter().position(|old| old.is_current(&self.files, &main.path, schema));
        let project = match position {
            Some(position) => kept.remove(position)?,
            None => Rc::new(Project::new(&self.files, main, schema)?),
        };
        kept.push_front(Rc::clone(&project));
        let mut versions = (0..kept.len()).filter(|&position| kept[position].main == main.path);
        let surplus = versions.nth(MOST_VERSIONS).unwrap_or(MOST_KEPT);
        let mut retired = self.retired.borrow_mut();
        retired.extend(kept.remove(surplus));
        retired.truncate(MOST_RETIRED);
        Some(project)
    }

    /// The schemas nearby that fit `document` equally well.
    pub(crate) fn best_fits(&self, document: &Document) -> Vec<PathBuf> {
        nearby::best_fits(&self.files, document, |schema| self.project(schema, None))
    }

    fn only_fit(&self, document: &Document) -> Option<PathBuf> {
        let mut fits = self.best_fits(document);
        fits.pop().filter(|_| fits.is_empty())
    }

    fn schema_of_data(&self, data: &Document) -> Option<Rc<Project>> {
        let named = nearby::named_in_comment(data).map(|written| data.beside(written));
        let schema = self.files.get(&named.or_else(|| self.only_fit(data))?)?;
        self.project(&schema, None).filter(|_| schema.file_type == Some(FileType::Schema))
    }

    /// A file that is imported or included takes its names from the program that does so.
    fn program_of(&self, document: &Rc<Document>) -> Option<Rc<Project>> {
        let mut chain = vec![Rc::clone(document)];
        while let Some(user) = self.user_of(&chain) {
            chain.push(user);
        }
        let has_it = |project: &Rc<Project>| project.source_of(&document.path).is_some();
        chain.iter().rev().filter_map(|main| self.program(main)).find(has_it)
    }

    fn program(&self, main: &Rc<Document>) -> Option<Rc<Project>> {
        let may_lack_schema = match main.file_type {
            Some(FileType::Transformer) => is_library(main),
            _ => !main.has(&[Kind::Header]),
        };
        let schema = may_lack_schema.then(|| self.only_fit(main)).flatten();
        self.project(main, schema.as_deref())
    }

    /// A file that imports or includes the last of `chain`, and is not in it.
    fn user_of(&self, chain: &[Rc<Document>]) -> Option<Rc<Document>> {
        let used = chain.last()?;
        let name = used.name();
        let paths = self.files.around(&used.path, &[FileType::Transformer, FileType::Template]);
        let others = paths.iter().filter(|path| chain.iter().all(|link| link.path != **path));
        others.filter_map(|path| self.files.get(path)).find(|other| {
            other.text.contains(&*name)
                && other.named_by(&[Kind::Import, Kind::Include]).any(|path| path == used.path)
        })
    }
}
