//! From a config's files to its rendered text.

mod chunks;
mod edited;
mod errors;
mod globals;
mod library;
mod lines;
mod measure;
mod origin;
mod overrides;
mod prepared;
mod printing;
mod settings;
mod tags;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::host::Value;
use indexmap::IndexMap;
use library::Library;
use measure::Budget;
use minijinja::syntax::SyntaxConfig;
use minijinja::{AutoEscape, Environment, ErrorKind, TemplateSource, UndefinedBehavior};
use origin::Recorder;
pub use origin::Rendered;
use prepared::{Cache, Prepared};
use torok_vm::diagnostic::Diagnostic;

use crate::host::{File, Reader};

/// The steps that Jinja may take for one config.
const FUEL: u64 = 20_000_000;

/// Beyond so many, the templates are not the shared ones of a study.
const KEPT_TEMPLATES: usize = 1000;

/// Why a config could not be rendered.
#[derive(Debug)]
pub enum RenderError {
    /// The error of the [`Reader`].
    Unreadable(Box<dyn Error + Send + Sync>),
    /// An error in the templates, and the files that its spans number.
    Invalid(Box<Diagnostic>, Vec<Arc<File>>),
}

/// What minijinja's loader shares with the renderer.
#[derive(Default)]
struct Shelf {
    /// That of the config that is being rendered.
    library: Library,
    cache: Cache,
}

fn lock(shelf: &Mutex<Shelf>) -> MutexGuard<'_, Shelf> {
    shelf.lock().unwrap_or_else(PoisonError::into_inner)
}

fn load(shelf: &Mutex<Shelf>, name: &str) -> Result<Option<Arc<Prepared>>, minijinja::Error> {
    let Shelf { library, cache } = &mut *lock(shelf);
    library.load(name, cache)
}

/// The template `name` for minijinja, which keeps it compiled for as long as each config finds the
/// same text under that name.
fn source(shelf: &Arc<Mutex<Shelf>>, name: &str, prepared: Arc<Prepared>) -> TemplateSource {
    let shelf = Arc::clone(shelf);
    let name = name.to_owned();
    TemplateSource::new(prepared.jinja()).with_uptodate_check(
        move || matches!(load(&shelf, &name), Ok(Some(found)) if Arc::ptr_eq(&found, &prepared)),
    )
}

/// Renders configs, and compiles the templates that they share only once.
pub struct Renderer {
    environment: Environment<'static>,
    variables: IndexMap<String, Value>,
    shelf: Arc<Mutex<Shelf>>,
    budget: Budget,
}

impl Renderer {
    /// A renderer whose templates see `variables`.
    pub fn new(variables: IndexMap<String, Value>) -> Self {
        let shelf = Arc::default();
        let shared = Arc::clone(&shelf);
        let budget = Budget::default();
        let mut environment = environment(&variables, budget.clone());
        environment.set_loader(move |name| {
            Ok(load(&shared, name)?.map(|prepared| source(&shared, name, prepared)))
        });
        Self { environment, variables, shelf, budget }
    }

    /// The variables that it was made with.
    pub fn variables(&self) -> &IndexMap<String, Value> {
        &self.variables
    }

    /// Renders the config `file`, which is at `path`. Templates are sought beside it, then in
    /// `folders`.
    pub fn render(
        &mut self,
        file: File,
        path: &Path,
        folders: &[PathBuf],
        read: Reader,
    ) -> Result<Rendered, RenderError> {
        let (library, name) = Library::new(file, path, folders, read);
        lock(&self.shelf).library = library;
        self.budget.refill();
        let rendered = self.render_main(&name);
        self.environment.remove_template(&name);
        let cache = &mut lock(&self.shelf).cache.0;
        cache.remove(&name);
        if cache.len() > KEPT_TEMPLATES {
            cache.clear();
            self.environment.clear_templates();
        }
        rendered
    }

    fn render_main(&self, name: &str) -> Result<Rendered, RenderError> {
        let mut recorder = Recorder::default();
        let outcome = self
            .environment
            .get_template(name)
            .and_then(|main| main.render_captured_to((), &mut recorder).map(drop));
        let library = std::mem::take(&mut lock(&self.shelf).library);
        match outcome {
            Ok(()) => {
                let reads = (!self.variables.is_empty()).then(|| settings::Reads::of(&library));
                let mut rendered = recorder.finish(library, &self.environment);
                if let Some(reads) = reads {
                    rendered.warnings.extend(settings::check(&rendered, &reads, &self.variables));
                }
                Ok(rendered)
            }
            Err(error) if error.kind() == ErrorKind::WriteFailure && error.name().is_none() => {
                let rendered = recorder.finish(library, &self.environment);
                let end = rendered.text.len();
                let (span, remark) =
                    rendered.place(end.saturating_sub(1)..end, "the limit is passed here".into());
                let error = Diagnostic::error(errors::too_much_text()).at(span, remark);
                Err(RenderError::Invalid(error.into(), rendered.files))
            }
            Err(error) => Err(errors::explain(&error, library)),
        }
    }
}

fn environment(variables: &IndexMap<String, Value>, budget: Budget) -> Environment<'static> {
    let mut environment = Environment::new();
    environment.set_debug(true);
    environment.set_syntax(SyntaxConfig::builder().trim_blocks(true).build().unwrap_or_default());
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    environment.set_auto_escape_callback(|_| AutoEscape::None);
    environment.set_fuel(Some(FUEL));
    environment.set_unknown_method_callback(minijinja_contrib::pycompat::unknown_method_callback);
    measure::install(&mut environment, budget);
    printing::install(&mut environment);
    globals::install(&mut environment);
    for (name, value) in variables {
        environment.add_global(name.clone(), to_jinja(value));
    }
    environment
}

fn to_jinja(value: &Value) -> minijinja::Value {
    match value {
        Value::Bool(truth) => (*truth).into(),
        Value::Int(n) => (*n).into(),
        Value::Float(x) => (*x).into(),
        Value::Text(text) => text.as_str().into(),
        Value::List(items) => items.iter().map(to_jinja).collect(),
        Value::Object(entries) => minijinja::Value::from_pairs(
            entries.iter().map(|(key, value)| (key.as_str(), to_jinja(value))),
        ),
        Value::Null => ().into(),
    }
}
