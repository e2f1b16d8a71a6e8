//! Running one program on every engine.

use std::collections::BTreeMap;

use torok::{Engine, Error, Format, Input, Options, Program, Runner, Schema};
use torok_compiler::{Language, Sources};
use torok_vm::container;
use torok_vm::diagnostic::SourceId;

use crate::verdicts::{agree, is_justified};

/// The files that an input rendered to, by name.
pub(crate) type Outcome = Result<BTreeMap<String, String>, Error>;

/// The text of a transformer or a template, and of its schema.
#[derive(Clone)]
pub(crate) struct Source {
    pub is_template: bool,
    pub text: String,
    pub schema: Option<String>,
    /// The names and the texts of the files that it imports or includes.
    pub files: Vec<(String, String)>,
}

impl Source {
    pub(crate) fn compile(&self) -> Result<Program, Error> {
        if !self.files.is_empty() {
            return self.compile_in_folder();
        }
        match &self.schema {
            Some(schema) if !self.is_template => Program::from_transformer(&self.text, schema),
            schema => Program::from_template("out", &self.text, schema.as_deref()),
        }
    }

    fn compile_in_folder(&self) -> Result<Program, Error> {
        let folder = tempfile::tempdir().unwrap();
        let save = |name: &str, text: &str| {
            std::fs::write(folder.path().join(name), text).unwrap();
            folder.path().join(name)
        };
        self.files.iter().for_each(|(name, text)| _ = save(name, text));
        let program = save(self.name(), &self.text);
        match self.schema.as_ref().map(|schema| save("schema.ocs", schema)) {
            Some(schema) if self.is_template => Program::open_with_schema(program, schema),
            _ => Program::open(program),
        }
    }

    pub(crate) fn name(&self) -> &'static str {
        if self.is_template { "out.tpl" } else { "transformer.oct" }
    }

    /// A program that only the interpreter can run, whatever the compiler thinks of the source.
    ///
    /// The interpreter reads an artifact's sources, and needs its bytecode only to load the data.
    /// So this is an artifact with these sources and the bytecode of an empty program.
    pub(crate) fn uncompiled(&self) -> Program {
        let empty = match &self.schema {
            Some(schema) => Program::from_schema(&Schema::parse(schema).unwrap()),
            None => Program::from_template("out", "", None),
        };
        let bytecode = container::read(&empty.unwrap().to_bytes()).unwrap().program.unwrap();
        let language = if self.is_template { Language::Templates } else { Language::Transformer };
        let mut sources = Sources::new(language);
        sources.add(self.name(), self.text.as_str());
        if let Some(schema) = &self.schema {
            sources.add("schema.ocs", schema.as_str());
            sources.schema = Some(SourceId(1));
        }
        self.files.iter().for_each(|(name, text)| _ = sources.add(name, text.as_str()));
        // This notes which file names which.
        torok_compiler::parse(&mut sources);
        let artifact = container::write(&sources.options(), &sources.files, bytecode.program());
        Program::from_bytes(&artifact).unwrap()
    }
}

pub(crate) fn render(program: &Program, engine: Engine, input: Input<'_>) -> Outcome {
    let mut options = Options::default();
    options.engine = engine;
    options.max_output = 1 << 20;
    let mut runner = Runner::new(program, &options);
    let outputs = runner.render(input)?;
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    Ok(outputs.iter().map(|output| (output.name().to_owned(), text(output.bytes()))).collect())
}

/// Runs `source` on each input, given as `.blok` and as JSON, and panics if the engines differ.
pub(crate) fn compare(source: &Source, inputs: &[(String, String)], seed: u64) -> Tally {
    let describe = |blok: &str| {
        let schema = source.schema.as_deref().unwrap_or_default();
        format!("seed {seed}\n{schema}\n{}\n{:?}\n{blok}\n", source.text, source.files)
    };
    let compiled = source.compile().map(|program| {
        let reloaded = Program::from_bytes(&program.to_bytes()).unwrap();
        (program, reloaded)
    });
    let mut tally = Tally::default();
    for (blok, json) in inputs {
        let as_json = Input::new(json, Format::Json);
        let input = if source.schema.is_some() { Input::new(blok, Format::Blok) } else { as_json };
        let (program, reloaded) = match &compiled {
            Ok(programs) => programs,
            Err(error) => {
                assert!(is_justified(source, error, input), "{}\n{error}", describe(blok));
                tally.refused += 1;
                continue;
            }
        };
        let expected = render(program, Engine::Interpreter, input);
        for (route, program, input) in [
            ("the VM", program, input),
            ("the artifact, on JSON", reloaded, as_json),
            ("the VM, on JSON read as YAML", program, Input::new(json, Format::Yaml)),
        ] {
            let actual = render(program, Engine::Vm, input);
            if !agree(source, &expected, &actual) {
                let report = format!(
                    "{}\nthe interpreter: {expected:#?}\n{route}: {actual:#?}",
                    describe(blok)
                );
                assert!(expected.is_err() && actual.is_err(), "{report}");
                tally.other_errors.push(report);
                break;
            }
        }
        match expected {
            Ok(_) => tally.rendered += 1,
            Err(_) => tally.failed += 1,
        }
    }
    tally
}

/// How many inputs had each kind of outcome.
#[derive(Default)]
pub(crate) struct Tally {
    pub rendered: usize,
    pub failed: usize,
    /// The compiler refused the program, and the interpreter failed on it.
    pub refused: usize,
    /// A report on each input that failed in both engines, with different errors.
    pub other_errors: Vec<String>,
}

impl std::iter::Sum for Tally {
    fn sum<I: Iterator<Item = Self>>(tallies: I) -> Self {
        tallies.fold(Self::default(), |sum, tally| Self {
            rendered: sum.rendered + tally.rendered,
            failed: sum.failed + tally.failed,
            refused: sum.refused + tally.refused,
            other_errors: sum.other_errors.into_iter().chain(tally.other_errors).collect(),
        })
    }
}
