//! From a config's files to its rendered text.

mod edited;
mod errors;
mod globals;
mod library;
mod lines;
mod measure;
mod origin;
mod overrides;
mod printing;
mod settings;
mod tags;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use crate::host::Value;
use indexmap::IndexMap;
use library::Library;
use minijinja::syntax::SyntaxConfig;
use minijinja::{AutoEscape, Environment, ErrorKind, UndefinedBehavior};
use origin::Recorder;
pub use origin::Rendered;
use torok_vm::diagnostic::Diagnostic;

use crate::host::{File, Reader};

/// The steps that Jinja may take for one config.
const FUEL: u64 = 20_000_000;

/// Why a config could not be rendered.
#[derive(Debug)]
pub enum RenderError {
    /// The error of the [`Reader`].
    Unreadable(Box<dyn Error + Send + Sync>),
    /// An error in the templates, and the files that its spans number.
    Invalid(Box<Diagnostic>, Vec<Arc<File>>),
}

/// Renders the config `file`, which is at `path`. Templates are sought beside it, then in
/// `folders`.
pub fn render(
    file: File,
    path: &Path,
    folders: &[PathBuf],
    variables: &IndexMap<String, Value>,
    read: Reader,
) -> Result<Rendered, RenderError> {
    let (library, name) = Library::new(file, path, folders);
    let library = Arc::new(Mutex::new(library));
    let mut environment = environment(variables);
    let shared = Arc::clone(&library);
    environment.set_loader(move |name| {
        shared.lock().unwrap_or_else(PoisonError::into_inner).load(name, &read)
    });

    let mut recorder = Recorder::default();
    let outcome = environment
        .get_template(&name)
        .and_then(|main| main.render_captured_to((), &mut recorder).map(drop));
    let library = std::mem::take(&mut *library.lock().unwrap_or_else(PoisonError::into_inner));
    match outcome {
        Ok(()) => {
            let mut rendered = recorder.finish(library, &environment);
            rendered.warnings.extend(settings::check(&rendered, variables));
            Ok(rendered)
        }
        Err(error) if error.kind() == ErrorKind::WriteFailure && error.name().is_none() => {
            let rendered = recorder.finish(library, &environment);
            let end = rendered.text.len();
            let (span, remark) =
                rendered.place(end.saturating_sub(1)..end, "the limit is passed here".into());
            let error = Diagnostic::error(errors::too_much_text()).at(span, remark);
            Err(RenderError::Invalid(error.into(), rendered.files))
        }
        Err(error) => Err(errors::explain(&error, library)),
    }
}

fn environment(variables: &IndexMap<String, Value>) -> Environment<'static> {
    let mut environment = Environment::new();
    environment.set_debug(true);
    environment.set_syntax(SyntaxConfig::builder().trim_blocks(true).build().unwrap_or_default());
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    environment.set_auto_escape_callback(|_| AutoEscape::None);
    environment.set_fuel(Some(FUEL));
    environment.set_unknown_method_callback(minijinja_contrib::pycompat::unknown_method_callback);
    measure::install(&mut environment);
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
