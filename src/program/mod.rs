//! A compiled program, and the ways to get one.

mod aside;
mod files;
mod mentions;

use std::borrow::Cow;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use files::{EMBEDDED_BYTES, MemoryBudget};
use torok_compiler::tree::Module;
use torok_compiler::{Analysis, Language, Sources};
use torok_vm::Warning;
use torok_vm::bytecode::{self, InputShape, Verified};
use torok_vm::container::{self, ReadError};
use torok_vm::diagnostic::{self as raw, SourceId, Span, excerpt};
use torok_vm::path::DataPath;
use torok_vm::watch::Concern;

use crate::diagnostic::{locate_all, locate_with};
use crate::origin::Origin;
use crate::output::{Copies, OnDisk};
use crate::write::write_file;
use crate::{Diagnostic, Error, Format, Label, Schema};

/// A transformer, a template, a folder of templates or a tree pattern, compiled to bytecode.
///
/// It is cheap to clone, and any number of threads may use it at once.
#[derive(Clone)]
pub struct Program(Arc<Compiled>);

struct Compiled {
    bytecode: Verified,
    origin: Origin,
    warnings: Vec<Diagnostic>,
    /// The code tree. Only the interpreter needs it, so an artifact's is parsed on demand.
    module: OnceLock<Result<Module, Error>>,
    /// Only a run that changes values needs them.
    mentions: OnceLock<mentions::Mentions>,
}

impl Compiled {
    fn new(mut origin: Origin) -> Result<Self, Error> {
        let analysis = origin.analyze()?;
        Self::generate(origin, analysis)
    }

    fn generate(origin: Origin, analysis: Analysis) -> Result<Self, Error> {
        let bytecode = analysis.generate().map_err(|found| origin.error(found))?;
        let warnings = locate_all(analysis.diagnostics().to_vec(), |source| origin.text(source));
        Ok(Self {
            bytecode,
            origin,
            warnings,
            module: OnceLock::from(Ok(analysis.into_module())),
            mentions: OnceLock::new(),
        })
    }
}

impl Program {
    /// Compiles the transformer, template, template folder or `.conv` pattern at `path`, or loads
    /// the `.tfc` artifact there.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_any(path.as_ref(), None, MemoryBudget::MOST)
    }

    /// Compiles the template or template folder at `path` for data that follows the schema at
    /// `schema`.
    pub fn open_with_schema(
        path: impl AsRef<Path>,
        schema: impl AsRef<Path>,
    ) -> Result<Self, Error> {
        Self::open_any(path.as_ref(), Some(schema.as_ref()), MemoryBudget::MOST)
    }

    /// Like [`Self::open`] and [`Self::open_with_schema`], but a template folder's large copied
    /// files stay on disk, where the others read up to 256 MiB of them into memory. A batch then has
    /// the kernel copy them, and fails if they have changed.
    #[cfg(feature = "cli")]
    pub(crate) fn open_in_place(
        path: impl AsRef<Path>,
        schema: Option<&Path>,
    ) -> Result<Self, Error> {
        Self::open_any(path.as_ref(), schema, MemoryBudget::SMALL)
    }

    /// Compiles a transformer with its schema. The path in its `schema` line is used only as a
    /// name.
    pub fn from_transformer(transformer: &str, schema: &str) -> Result<Self, Error> {
        Self::compile(Origin::transformer_from_strings(transformer, schema)?)
    }

    /// Compiles a template that writes the file `name`, which may hold tags too.
    ///
    /// ```
    /// use torok::{Format, Input, Program};
    ///
    /// let template = "{{for pins}}#define {{loop.key}} {{.}}\n{{end}}";
    /// let program = Program::from_template("{{unit}}.h", template, None)?;
    /// let mut runner = program.runner();
    /// let input = Input::new(r#"{"unit": "led", "pins": {"RED": 4}}"#, Format::Json);
    /// let outputs = runner.render(input)?;
    /// assert_eq!(outputs.get("led.h").unwrap().bytes(), b"#define RED 4\n");
    /// # Ok::<(), torok::Error>(())
    /// ```
    pub fn from_template(name: &str, template: &str, schema: Option<&str>) -> Result<Self, Error> {
        Self::compile(Origin::template_from_strings(name, template, schema)?)
    }

    /// A program that only checks its inputs against `schema`. It makes no outputs.
    pub fn from_schema(schema: &Schema) -> Result<Self, Error> {
        let mut compiled = Compiled::new(Origin::clone(&schema.origin))?;
        compiled.warnings.retain(|warning| warning.name != Some(Warning::NoOutput.name()));
        Ok(Self(Arc::new(compiled)))
    }

    /// Compiles a tree pattern with its `atoms`, each a name and a pattern. The last definition of
    /// a name wins.
    pub fn from_pattern(pattern: &str, atoms: &[(&str, &str)]) -> Result<Self, Error> {
        Self::compile(Origin::pattern_from_strings(pattern, atoms)?)
    }

    /// Loads the bytes of a `.tfc` artifact, and verifies them.
    ///
    /// An artifact from a torok with other bytecode is compiled again from the sources that it
    /// embeds.
    ///
    /// ```
    /// use torok::Program;
    ///
    /// let artifact = Program::from_template("out.txt", "{{name}}", None)?.to_bytes();
    /// assert_eq!(Program::from_bytes(&artifact)?.to_bytes(), artifact);
    /// assert!(Program::from_bytes(&artifact[..artifact.len() - 1]).is_err());
    /// # Ok::<(), torok::Error>(())
    /// ```
    pub fn from_bytes(artifact: &[u8]) -> Result<Self, Error> {
        Self::load(artifact, None)
    }

    /// The program as a `.tfc` artifact. Equal sources give equal bytes.
    ///
    /// The result is empty where [`Self::try_to_bytes`] fails, so use that for a template folder
    /// that may be large.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.try_to_bytes().unwrap_or_default()
    }

    /// The program as a `.tfc` artifact. It fails for a template folder of over 256 MiB, and for
    /// one whose files were left on disk and have changed.
    pub fn try_to_bytes(&self) -> Result<Vec<u8>, Error> {
        let Origin { sources, on_disk, folders, .. } = &self.0.origin;
        let held: u64 = sources.files.iter().map(|file| file.bytes.len() as u64).sum();
        let unread: u64 = on_disk.values().map(|file| file.len()).sum();
        if let Some(folder) =
            folders.first().filter(|_| unread > 0 && held + unread > EMBEDDED_BYTES)
        {
            let error = Error::new(format!(
                "the files in `{}` are larger than the limit of {} MiB for an artifact",
                folder.display(),
                EMBEDDED_BYTES >> 20
            ));
            return Err(error.help("give the folder itself to `-t`; it has no such limit"));
        }
        let mut files = Cow::Borrowed(&sources.files[..]);
        for (source, file) in on_disk {
            files.to_mut()[source.0 as usize].bytes = file.to_vec()?;
        }
        Ok(container::write(&sources.options(), &files, self.bytecode().program()))
    }

    /// Writes the artifact to `path`, whole or not at all. A file that already has these bytes is
    /// left alone, and one that the program was read from is refused.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        write_file(path.as_ref(), &self.try_to_bytes()?, self.paths())
    }

    /// What the compiler warned of. An artifact has no warnings.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// A listing of the bytecode, with source lines, field names and dispatch tables.
    pub fn disassemble(&self) -> String {
        let sources = self.sources();
        let line_starts = |file: &container::SourceFile| {
            [0].into_iter()
                .chain(memchr::memchr_iter(b'\n', &file.bytes).map(|at| at + 1))
                .collect()
        };
        let starts: Vec<Vec<usize>> = sources.files.iter().map(line_starts).collect();
        bytecode::disassemble(self.bytecode(), |span| {
            let file = sources.files.get(span.source.0 as usize)?;
            let starts = starts.get(span.source.0 as usize)?;
            let line = starts.partition_point(|&start| start <= span.start as usize);
            let text = &file.bytes
                [starts[line - 1]..starts.get(line).copied().unwrap_or(file.bytes.len())];
            let text =
                String::from_utf8_lossy(&text.trim_ascii()[..text.trim_ascii().len().min(400)]);
            (span.end > 0).then(|| format!("{}:{line}: {}", file.name, excerpt(&text)))
        })
    }

    fn open_any(path: &Path, schema: Option<&Path>, budget: MemoryBudget) -> Result<Self, Error> {
        match files::from_path(path, schema, budget)? {
            files::Found::Sources(origin) => Self::compile(origin),
            files::Found::Artifact(bytes) => Self::load(&bytes, Some(path)),
        }
    }

    fn compile(origin: Origin) -> Result<Self, Error> {
        Ok(Self(Arc::new(Compiled::new(origin)?)))
    }

    fn load(artifact: &[u8], path: Option<&Path>) -> Result<Self, Error> {
        let refuse = |refusal: ReadError| {
            let help = match refusal {
                ReadError::OtherKind => {
                    "`torok compile` makes one from a transformer or a template"
                }
                ReadError::Newer(_) | ReadError::UnknownOption(_) => {
                    "upgrade torok, or compile the sources with this one"
                }
                ReadError::Damaged(_) => {
                    "copy it again as a binary file, or compile it again from its sources"
                }
            };
            Error::new(format!(
                "{} {refusal}",
                path.map_or("this artifact".to_owned(), |path| format!("`{}`", path.display()))
            ))
            .help(help)
        };
        let contents = container::read(artifact).map_err(refuse)?;
        let sources = Sources::from_options(&contents.options, contents.sources).map_err(refuse)?;
        let names = sources.files.iter().map(|file| file.name.clone()).collect();
        let paths = path.map(Path::to_owned).into_iter().collect();
        let places = vec![None; sources.files.len()];
        let origin = Origin {
            sources,
            names,
            places,
            paths,
            folders: Vec::new(),
            on_disk: OnDisk::default(),
        };
        Ok(Self(Arc::new(match contents.program {
            Some(bytecode) => Compiled {
                bytecode,
                origin,
                warnings: Vec::new(),
                module: OnceLock::new(),
                mentions: OnceLock::new(),
            },
            None => Compiled { warnings: Vec::new(), ..Compiled::new(origin)? },
        })))
    }

    #[inline]
    pub(crate) fn bytecode(&self) -> &Verified {
        &self.0.bytecode
    }

    pub(crate) fn sources(&self) -> &Sources {
        &self.0.origin.sources
    }

    /// The format of an input that has no name to tell it by.
    pub(crate) fn usual_format(&self) -> Format {
        match self.bytecode().program().input {
            InputShape::Typed(_) => Format::Blok,
            InputShape::Schemaless => Format::Json,
            InputShape::Trees => Format::Trees,
        }
    }

    /// The names that it looks for in data without a schema.
    pub(crate) fn data_names(&self) -> impl Iterator<Item = &str> {
        let watched = self.bytecode().program().watched_names.iter();
        let looked_for = watched.filter(|watched| watched.concern != Concern::InCopiedFile);
        looked_for.map(|watched| &*watched.name).filter(|&name| name != "root")
    }

    /// The warning that changing the value at `path` changes no output, if that is certain. Its
    /// place is the whole path.
    pub(crate) fn unread(&self, path: &DataPath) -> Option<raw::Diagnostic> {
        let is_typed = self.bytecode().program().schema().is_some();
        let is_data = |name: &str| is_typed || self.data_names().any(|known| known == name);
        let mentions =
            self.0.mentions.get_or_init(|| mentions::Mentions::in_sources(self.sources()));
        let name =
            mentions.first_unread(path, is_data).filter(|_| !self.0.origin.only_validates())?;
        let message = format!(
            "the program never reads `{}` from the data, so it changes no output",
            excerpt(name)
        );
        let warning = raw::Diagnostic::warning(Warning::UnusedSetting, message);
        let help = "put a tag where the value belongs, and see that no variable has its name";
        Some(warning.at(Span::data(0..0), "given here").help(help))
    }

    pub(crate) fn reads_trees(&self) -> bool {
        self.usual_format() == Format::Trees
    }

    pub(crate) fn is_template(&self) -> bool {
        self.sources().language == Language::Templates
    }

    /// The files that it was read from.
    pub(crate) fn paths(&self) -> &[PathBuf] {
        &self.0.origin.paths
    }

    /// The template folder that it was read from, if any, and then the folders in it.
    pub(crate) fn folders(&self) -> &[PathBuf] {
        &self.0.origin.folders
    }

    /// The contents of the files that it may copy.
    pub(crate) fn copies(&self) -> Copies<'_> {
        Copies { sources: &self.sources().files, on_disk: &self.0.origin.on_disk }
    }

    /// The program with bytecode from this compiler, even if it came from an artifact.
    #[cfg(feature = "cli")]
    pub(crate) fn freshly_compiled(self) -> Result<Self, Error> {
        // An artifact has no code tree until it is interpreted, which `bench` does only afterwards.
        if self.0.module.get().is_some() { Ok(self) } else { Self::compile(self.0.origin.clone()) }
    }

    pub(crate) fn module(&self) -> Result<&Module, Error> {
        let origin = &self.0.origin;
        let parse = || {
            let parsed = torok_compiler::parse(&mut origin.sources.clone());
            parsed.into_module().map_err(|found| origin.error(found))
        };
        self.0.module.get_or_init(parse).as_ref().map_err(Error::clone)
    }

    /// Places errors in the program's sources, and those in the data with `in_data`.
    pub(crate) fn locate(
        &self,
        mut found: Vec<raw::Diagnostic>,
        in_data: impl Fn(Span, String) -> Option<Label>,
    ) -> Error {
        found.iter_mut().for_each(|found| self.bytecode().program().expansions.show_in(found));
        Error::of(locate_with(found, |span, remark| {
            if span.source == SourceId::DATA || span.source.as_change().is_some() {
                return in_data(span, remark);
            }
            Some(self.0.origin.text(span.source)?.label(span.range(), remark))
        }))
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program")
            .field("language", &self.sources().language)
            .field("sources", &self.0.origin.names)
            .finish_non_exhaustive()
    }
}
