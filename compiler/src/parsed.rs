//! The first stage as a whole: from a program's sources to its syntax trees and its code tree.

use rustc_hash::FxHashMap;
use torok_vm::Dialect;
use torok_vm::diagnostic::{Diagnostic, SourceId, Span};
use torok_vm::expansion::Use;
use torok_vm::schema::Field;

use crate::derive::{self, Deriver};
use crate::files::{Files, link, path_in};
use crate::schema::{self, Resolved};
use crate::sources::{FileKind, Language, SourceProvider, Sources, is_template, output_name};
use crate::syntax::{self, Kind, Parse, SyntaxNode, SyntaxTree, TemplateParser};
use crate::tree::{Body, Declaration, Form, Module, Node};

const MAIN: SourceId = SourceId(0);

/// A program as far as it could be read.
pub struct Parsed {
    pub(crate) module: Module,
    /// Those of the program's own files.
    pub(crate) trees: Vec<SyntaxTree>,
    pub(crate) schema_trees: Vec<SyntaxTree>,
    /// What the schema's names mean, and its errors.
    pub(crate) schema: Option<Resolved>,
    /// For each file that is imported or included, the first place that does so.
    pub(crate) first_uses: FxHashMap<SourceId, (Use, Span)>,
    /// The syntax errors outside the schema, and the files that could not be read.
    pub(crate) errors: Vec<Diagnostic>,
    /// The errors in the code tree that need no types.
    pub(crate) tree_errors: Vec<Diagnostic>,
}

/// Reads a program, and the files that it names.
pub fn parse(provider: &mut dyn SourceProvider) -> Parsed {
    let mut files = match provider.sources().language {
        Language::Transformer => Files::of_transformer(provider, MAIN),
        Language::Templates => {
            let sources = provider.sources();
            let is_parsed = |source: &SourceId| is_template(&sources.files[source.index()].name);
            let templates: Vec<SourceId> = sources.program_files().filter(is_parsed).collect();
            Files::of_templates(provider, &templates)
        }
        Language::PatternFile | Language::PatternArguments => Files::default(),
    };
    let unread_schema = find_schema(provider, &files).err();
    // This comes before the outputs are listed, since what a schema imports is none of them.
    let schema = provider.sources().schema.map(|main| Files::of_schema(provider, main));
    let sources = provider.sources();
    let names =
        if sources.language == Language::Templates { parse_names(sources) } else { Vec::new() };

    let (module, derive_errors) = derive_module(sources, &files, &names);
    let mut first_uses = files.first_uses();
    first_uses.extend(schema.iter().flat_map(Files::first_uses));
    let mut parsed = Parsed::with_schema(module, schema);
    // With no schema to go by, a template would be analysed as if it had none.
    if let Some(error) = unread_schema {
        parsed.schema.get_or_insert_default().errors.push(error);
    }
    for Parse { tree, errors } in names {
        files.trees.push(tree);
        files.errors.extend(errors);
    }
    parsed.tree_errors.extend(derive_errors);
    Parsed { trees: files.trees, errors: files.errors, first_uses, ..parsed }
}

/// Opens the schema that the program names, unless it has been given one.
fn find_schema(provider: &mut dyn SourceProvider, files: &Files) -> Result<(), Diagnostic> {
    let headers = files.trees.iter().flat_map(|tree| tree.root().descendants());
    let headers = headers.filter(|node| node.kind() == Kind::Header);
    let is_given = provider.sources().schema.is_some();
    if provider.sources().language == Language::Transformer {
        let own = headers.take(1).filter(|header| header.span().source == MAIN && !is_given);
        for (path, span) in own.filter_map(path_in) {
            provider.sources_mut().schema = Some(provider.open(path, span, FileKind::Schema)?);
        }
        return Ok(());
    }
    // A library's schema counts only if no template names one.
    let is_in_tag = |header: &SyntaxNode<'_>| header.ancestors().count() > 1;
    let (mut named, of_libraries): (Vec<_>, Vec<_>) = headers.partition(is_in_tag);
    if named.is_empty() {
        named = of_libraries;
    }
    let mut first = None;
    for path @ (_, span) in named.into_iter().filter_map(path_in) {
        match link(provider, path, FileKind::Schema) {
            // An overridden schema is read only so that it and its imports are no outputs.
            Ok(source) if is_given => _ = Files::of_schema(provider, source),
            Err(_) if is_given => {}
            Err(error) => return Err(error),
            Ok(source) => {
                let (known, known_at) = *first.get_or_insert((source, span));
                provider.sources_mut().schema = Some(known);
                if known != source {
                    return Err(Diagnostic::error("a program has one schema, but two are named")
                        .at(span, "this is another one")
                        .at(known_at, "named first here"));
                }
            }
        }
    }
    Ok(())
}

/// Parses the name of each output of a template folder, which may hold tags.
fn parse_names(sources: &Sources) -> Vec<Parse> {
    let parser = TemplateParser::new();
    let parse = |source: SourceId| {
        parser.file_name(output_name(&sources.files[source.index()].name), source.of_name())
    };
    sources.program_files().map(parse).collect()
}

/// The code tree, without a schema yet, and the errors met in making it.
fn derive_module(sources: &Sources, files: &Files, names: &[Parse]) -> (Module, Vec<Diagnostic>) {
    let dialect = match sources.language {
        Language::Transformer => Dialect::Transformer,
        Language::Templates => Dialect::Template,
        Language::PatternFile | Language::PatternArguments => Dialect::Pattern,
    };
    let mut deriver = Deriver::new(files, dialect);
    let body = match sources.language {
        Language::Transformer => {
            Ok(Body::Declarations(deriver.declarations(files.trees[0].root())))
        }
        Language::Templates => {
            let outputs = names.iter().map(|name| output(&mut deriver, sources, files, &name.tree));
            Ok(Body::Declarations(outputs.collect()))
        }
        Language::PatternFile => derive::pattern::from_file(sources.text(MAIN), MAIN),
        Language::PatternArguments => derive::pattern::from_arguments(sources),
    };
    let is_too_large = deriver.is_too_large();
    let Deriver { tags, expansions, calls, mut errors, .. } = deriver;
    let mut module = Module::new(dialect, Body::Declarations(Vec::new()));
    module.expansions = expansions;
    module.calls = calls;
    match body {
        Ok(_) if is_too_large => {}
        Ok(body) => (module.body, module.tags) = (body, tags),
        Err(found) => errors.extend(found),
    }
    (module, errors)
}

/// The declaration for the file called `name`: a template is rendered, and any other is copied.
fn output<'f>(
    deriver: &mut Deriver<'f>,
    sources: &Sources,
    files: &'f Files,
    name: &'f SyntaxTree,
) -> Declaration {
    let source = SourceId(name.source().index() as u32);
    let executable = sources.files[source.index()].executable;
    let name = deriver.template(name.root());
    let Some(template) = files.template(source) else {
        return Declaration::Copy { name, source, executable };
    };
    let body = deriver.template(template.root());
    let optional = body.descendants().any(|node| matches!(node.form(), Form::File { .. }));
    Declaration::Template { name, body, executable, optional }
}

/// The path in the `schema "…"` line that a transformer starts with.
pub fn schema_path(transformer: &str) -> Option<String> {
    let Parse { tree, .. } = syntax::header(transformer, MAIN);
    path_in(tree.root().child(Kind::Header)?).map(|(path, _)| path.to_owned())
}

/// Parses a lone expression into its code tree.
pub fn parse_expression(text: &str, source: SourceId) -> Result<Node, Vec<Diagnostic>> {
    let Parse { tree, errors } = syntax::expression(text, source);
    if errors.is_empty() { Ok(derive::expression(tree.root())) } else { Err(errors) }
}

impl Parsed {
    /// A module that was not read from sources, for the schema of `provider` if that has one.
    pub fn of_module(module: Module, provider: &mut dyn SourceProvider) -> Self {
        let schema = provider.sources().schema.map(|main| Files::of_schema(provider, main));
        Self::with_schema(module, schema)
    }

    /// Gives `module` its schema, checks what needs no types, and folds constants.
    fn with_schema(mut module: Module, files: Option<Files>) -> Self {
        let mut schema = files.as_ref().map(schema::resolve);
        if let Some(resolved) = schema.as_mut().filter(|resolved| resolved.layout.is_some()) {
            module.schema = resolved.layout.take();
            module.constraints = std::mem::take(&mut resolved.constraints);
        }
        let tree_errors = module.check();
        module.simplify();
        Self {
            module,
            trees: Vec::new(),
            schema_trees: files.map(|files| files.trees).unwrap_or_default(),
            schema,
            first_uses: FxHashMap::default(),
            errors: Vec::new(),
            tree_errors,
        }
    }

    /// Gives the schema's root one more field, an int called `name`, unless it has that name.
    pub fn with_root_field(mut self, name: &str) -> Self {
        let root = self.module.schema.as_mut().and_then(|schema| schema.records.last_mut());
        if let Some(root) = root.filter(|root| root.field(name).is_none()) {
            root.fields.push(Field::new(name, torok_vm::schema::Kind::Int, Span::default()));
        }
        self
    }

    /// A lone expression that was parsed from `text`, so that the lints can see its comments.
    pub fn written_as(mut self, text: &str, source: SourceId) -> Self {
        self.trees.push(syntax::expression(text, source).tree);
        self
    }

    /// The code tree, which is all that the interpreter needs, unless there are errors.
    pub fn into_module(self) -> Result<Module, Vec<Diagnostic>> {
        let in_schema = self.schema.into_iter().flat_map(|schema| schema.errors);
        let errors: Vec<Diagnostic> =
            in_schema.chain(self.errors).chain(self.tree_errors).collect();
        if errors.is_empty() { Ok(self.module) } else { Err(errors) }
    }
}
