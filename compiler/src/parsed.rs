//! The first stage as a whole: from a program's sources to its syntax trees and its code tree.

use torok_vm::Dialect;
use torok_vm::diagnostic::{Diagnostic, SourceId};

use crate::derive;
use crate::schema::{self, Resolved};
use crate::sources::{Language, SourceProvider, Sources, TEMPLATE_SUFFIX, is_template};
use crate::syntax::{self, Kind, Parse, SyntaxTree, TemplateParser};
use crate::tree::{self, Body, Declaration, Module, Node};

const MAIN: SourceId = SourceId(0);

/// A program as far as it could be read.
pub struct Parsed {
    pub(crate) module: Module,
    pub(crate) trees: Vec<SyntaxTree>,
    /// What the schema's names mean, and its errors.
    pub(crate) schema: Option<Resolved>,
    /// The syntax errors outside the schema, and the files that could not be read.
    pub(crate) errors: Vec<Diagnostic>,
    /// The errors in the code tree that need no types.
    pub(crate) tree_errors: Vec<Diagnostic>,
}

/// Reads a program, and the files that it names.
pub fn parse(provider: &mut dyn SourceProvider) -> Parsed {
    let mut reader = Reader::default();
    let (dialect, body) = match provider.sources().language {
        Language::Transformer => (Dialect::Transformer, reader.transformer(provider)),
        Language::Templates => (Dialect::Template, reader.templates(provider.sources())),
        Language::PatternFile => {
            let body = derive::pattern::from_file(provider.sources().text(MAIN), MAIN);
            (Dialect::Pattern, reader.pattern(body))
        }
        Language::PatternArguments => {
            let body = derive::pattern::from_arguments(provider.sources());
            (Dialect::Pattern, reader.pattern(body))
        }
    };
    let sources = provider.sources();
    let mut schema = sources.schema.map(|source| {
        let parse = syntax::schema(sources.text(source), source);
        let resolved = schema::resolve(&parse);
        reader.trees.push(parse.tree);
        resolved
    });
    let layout = schema.as_mut().and_then(|schema| schema.layout.take());
    Parsed {
        trees: reader.trees,
        schema,
        errors: reader.errors,
        ..Parsed::of_module(Module::new(dialect, layout, body))
    }
}

/// The path in the `schema "…"` line that a transformer starts with.
pub fn schema_path(transformer: &str) -> Option<String> {
    let Parse { tree, .. } = syntax::header(transformer, MAIN);
    derive::schema_path(tree.root()).map(|(path, _)| path.to_owned())
}

/// Parses a lone expression into its code tree.
pub fn parse_expression(text: &str, source: SourceId) -> Result<Node, Vec<Diagnostic>> {
    let Parse { tree, errors } = syntax::expression(text, source);
    if errors.is_empty() {
        Ok(derive::expression(tree.root(), Dialect::Expression))
    } else {
        Err(errors)
    }
}

impl Parsed {
    /// A module that was not read from sources. This checks what needs no types and folds
    /// constants.
    pub fn of_module(mut module: Module) -> Self {
        let mut tree_errors = Vec::new();
        for expression in module.expressions() {
            tree::check(expression, module.dialect, &|_| false, &mut tree_errors);
        }
        module.simplify();
        Self { module, trees: Vec::new(), schema: None, errors: Vec::new(), tree_errors }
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

#[derive(Default)]
struct Reader {
    trees: Vec<SyntaxTree>,
    errors: Vec<Diagnostic>,
}

impl Reader {
    fn transformer(&mut self, provider: &mut dyn SourceProvider) -> Body {
        let Parse { tree, errors } = syntax::transformer(provider.sources().text(MAIN), MAIN);
        if provider.sources().schema.is_none()
            && let Some((path, span)) = derive::schema_path(tree.root())
        {
            self.errors.extend(provider.open_schema(path, span).err());
        }
        self.errors.extend(errors);
        let declarations = derive::declarations(tree.root());
        self.trees.push(tree);
        Body::Declarations(declarations)
    }

    /// One declaration for each file: a template is rendered, and any other file is copied.
    fn templates(&mut self, sources: &Sources) -> Body {
        let parser = TemplateParser::new();
        let mut declarations = Vec::new();
        for source in sources.program_files() {
            let file = &sources.files[source.index()];
            let is_rendered = is_template(&file.name);
            let suffix = if is_rendered { TEMPLATE_SUFFIX.len() } else { 0 };
            let name = self.template(
                parser.file_name(&file.name[..file.name.len() - suffix], source.of_name()),
            );
            let executable = file.executable;
            declarations.push(if is_rendered {
                let parse = parser.text(sources.text(source), source);
                let optional =
                    parse.tree.root().descendants().any(|node| node.kind() == Kind::FileTag);
                Declaration::Template { name, body: self.template(parse), executable, optional }
            } else {
                Declaration::Copy { name, source, executable }
            });
        }
        Body::Declarations(declarations)
    }

    fn template(&mut self, Parse { tree, errors }: Parse) -> Node {
        self.errors.extend(errors);
        let text = derive::template(tree.root(), &mut self.errors);
        self.trees.push(tree);
        text
    }

    fn pattern(&mut self, parsed: Result<Body, Vec<Diagnostic>>) -> Body {
        parsed.unwrap_or_else(|errors| {
            self.errors.extend(errors);
            Body::Declarations(Vec::new())
        })
    }
}
