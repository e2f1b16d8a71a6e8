//! What analysis tells about a program, whole or broken.

use torok_compiler::{Analysis, Definition, FileKind, Language, SourceProvider, Sources};
use torok_vm::diagnostic::{Diagnostic, SourceId, Span};
use torok_vm::functions::Function;
use torok_vm::units::Unit;

const SCHEMA: &str = "block pipe { bore: float (mm) }
block duct { bore: float (m); label: string }
root { pipes: pipe*; ducts: duct* }
";

struct Analysed {
    sources: Sources,
    analysis: Analysis,
}

impl Analysed {
    fn new(name: &str, text: &str) -> Self {
        let is_template = torok_compiler::is_template(name);
        let language = if is_template { Language::Templates } else { Language::Transformer };
        let mut sources = Sources::new(language);
        sources.add(name, text);
        sources.schema = Some(sources.add("flow.ocs", SCHEMA));
        let analysis = torok_compiler::parse(&mut sources).analyze(&sources);
        Self { sources, analysis }
    }

    /// The span of `word` where it is first followed by `rest`.
    fn span(&self, word: &str, rest: &str) -> Span {
        let start = self.sources.text(SourceId(0)).find(&format!("{word}{rest}")).unwrap();
        Span::new(SourceId(0), start..start + word.len())
    }

    fn messages(&self) -> Vec<&str> {
        self.analysis.diagnostics().iter().map(|found| found.message.as_str()).collect()
    }

    /// The file and the byte of each definition of the name at `span`.
    fn definitions(&self, span: Span) -> Vec<(u32, usize)> {
        let definitions = self.analysis.definitions_at(span).into_iter();
        let places = definitions.filter_map(|definition| self.analysis.place_of(definition));
        places.map(|place| (place.source.0, place.range().start)).collect()
    }
}

#[test]
fn a_syntax_error_hides_no_undefined_name_in_a_transformer() {
    let text = "schema \"flow.ocs\"\nout = file(\"a\")\nout << pipse\nx = (1 +\nout << dcts\n";
    let analysed = Analysed::new("a.oct", text);
    let messages = analysed.messages();
    assert_eq!(messages.len(), 3, "{messages:?}");
    assert_eq!(messages[0], "`pipse` is not defined here");
    assert!(messages[1].starts_with("expected"), "{messages:?}");
    assert_eq!(messages[2], "`dcts` is not defined here");
}

#[test]
fn a_syntax_error_hides_no_undefined_name_in_a_template() {
    let analysed = Analysed::new("a.tpl", "{{for pipes}}{{bore +}}{{boer}}{{end}}{{dcts}}");
    let messages = analysed.messages();
    assert!(messages[0].starts_with("expected"), "{messages:?}");
    assert_eq!(messages[1..], ["`boer` is not defined here", "`dcts` is not defined here"]);
}

#[test]
fn a_variable_whose_value_is_broken_is_still_defined() {
    let text = "schema \"flow.ocs\"\nsize = 1 + * 2\nfile(\"a\") << size\n";
    let analysed = Analysed::new("a.oct", text);
    assert_eq!(analysed.messages().len(), 1, "{:?}", analysed.messages());
}

#[test]
fn a_name_has_a_definition_a_type_and_a_unit_for_each_block_that_reaches_it() {
    let analysed = Analysed::new("a.tpl", "{{for [pipes[0], ducts[0]]}}{{bore}}{{end}}");
    let bore = analysed.span("bore", "}");
    let in_schema: Vec<_> = SCHEMA.match_indices("bore").map(|(at, _)| (1, at)).collect();
    assert_eq!(analysed.definitions(bore), in_schema);
    let units = ["mm", "m"].map(|unit| Unit::parse(unit).unwrap());
    assert_eq!(analysed.analysis.units_at(bore), units);
}

#[test]
fn variables_and_functions_are_resolved() {
    let text = "schema \"flow.ocs\"\ncount = len(pipes)\nfile(\"a\") << count + 1\n";
    let analysed = Analysed::new("a.oct", text);
    let used = analysed.span("count", " +");
    assert_eq!(analysed.definitions(used), [(0, text.find("count").unwrap())]);
    assert_eq!(analysed.analysis.types_at(used), ["int"]);
    let called = analysed.analysis.definitions_at(analysed.span("len", "("));
    assert_eq!(called, [Definition::Function(Function::Len)]);
}

#[test]
fn an_unfinished_selector_knows_the_fields_that_may_follow() {
    let analysed = Analysed::new("a.tpl", "{{ducts[0].la}}{{1 +}}");
    let candidates = analysed.analysis.names_at(analysed.span("la", "}"));
    assert_eq!(candidates.iter().map(|(name, _)| *name).collect::<Vec<_>>(), ["bore", "label"]);
}

/// An editor's open files.
struct Unsaved {
    sources: Sources,
    asked_for: Vec<String>,
}

impl SourceProvider for Unsaved {
    fn sources(&self) -> &Sources {
        &self.sources
    }

    fn sources_mut(&mut self) -> &mut Sources {
        &mut self.sources
    }

    fn open(&mut self, path: &str, _: Span, _: FileKind) -> Result<SourceId, Diagnostic> {
        self.asked_for.push(path.to_owned());
        Ok(self.sources.add(path, "root { unsaved: int }"))
    }
}

#[test]
fn a_provider_supplies_the_schema_that_a_transformer_names() {
    let mut sources = Sources::new(Language::Transformer);
    sources.add("a.oct", "schema \"../new.ocs\"\nfile(\"a\") << unsaved\n");
    let mut editor = Unsaved { sources, asked_for: Vec::new() };
    let analysis = torok_compiler::parse(&mut editor).analyze(&editor.sources);
    assert_eq!(editor.asked_for, ["../new.ocs"]);
    assert_eq!(analysis.diagnostics(), []);
    assert!(analysis.generate().is_ok());
}
