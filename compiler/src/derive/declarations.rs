//! Declarations, in a transformer or in a template's tags.

use torok_vm::Dialect;
use torok_vm::diagnostic::Diagnostic;
use torok_vm::expansion::Use;
use torok_vm::printf::FloatFormat;

use super::deriver::{Deriver, Place};
use super::names::Named;
use super::{items, word};
use crate::syntax::{Kind, SyntaxNode};
use crate::tree::Declaration;

impl<'f> Deriver<'f> {
    /// The declarations directly in a file or an `in` block.
    pub(crate) fn declarations(&mut self, parent: SyntaxNode<'f>) -> Vec<Declaration> {
        let mut declarations = Vec::new();
        items(parent).for_each(|item| self.declaration(item, &mut declarations));
        declarations
    }

    /// Adds the declarations that `syntax` stands for.
    pub(super) fn declaration(&mut self, syntax: SyntaxNode<'f>, all: &mut Vec<Declaration>) {
        let last = syntax.nodes().count().saturating_sub(1);
        let declaration = match syntax.kind() {
            Kind::Bind => {
                let (name, span) = word(syntax);
                let value = self.operand(syntax, 0);
                self.add_bound_variable((name, span), &value);
                Declaration::Bind { name: name.to_owned(), span, value }
            }
            Kind::Write | Kind::Render if self.dialect == Dialect::Template => {
                return self.errors.push(
                    Diagnostic::error("a template cannot import a file with `render` or `<<`")
                        .at(syntax.span(), "this is for a transformer")
                        .help("keep the variables and the functions in a file of their own"),
                );
            }
            Kind::Write => Declaration::Write {
                file: self.operand(syntax, 0),
                value: self.operand(syntax, last),
            },
            Kind::Render => Declaration::Render {
                selector: self.operand(syntax, 0),
                body: self.operand(syntax, 1),
            },
            Kind::In => {
                let selector = self.operand(syntax, 0);
                let Place { contexts, nesting, .. } = self.place;
                let inside = Place { contexts: contexts + 1, nesting: nesting + 1, ..self.place };
                Declaration::In {
                    selector,
                    body: self.at(inside, |deriver| deriver.declarations(syntax)),
                }
            }
            Kind::Require => {
                let condition = self.operand(syntax, 0);
                let reads = self.reads(&condition);
                Declaration::Require { condition, message: self.operand(syntax, 1), reads }
            }
            Kind::Floats => return all.extend(self.floats(syntax)),
            Kind::Def => return self.define(syntax, all),
            Kind::Import => return all.extend(self.import(syntax).into_iter().flatten()),
            _ => return,
        };
        all.push(declaration);
    }

    fn floats(&mut self, syntax: SyntaxNode<'f>) -> Option<Declaration> {
        let string = syntax.child(Kind::String)?;
        let (pattern, span) = (string.inside().0, string.span());
        if let Err(trap) = FloatFormat::parse(pattern.as_bytes()) {
            self.errors.push(trap.locate(span, &[], |_| string.text()));
        }
        Some(Declaration::Floats { pattern: pattern.to_owned(), span })
    }

    /// The declarations of an imported file, unless they stand above already.
    fn import(&mut self, syntax: SyntaxNode<'f>) -> Option<Vec<Declaration>> {
        let library = self.files.target(syntax)?;
        if self.names.has_imported(self.place.names, library.source()) {
            return None;
        }
        self.names.add(&mut self.place.names, Named::Library(library.source()));
        let place = Place { loops: 0, ..self.place };
        let derive = |deriver: &mut Self, file| (deriver.declarations(file), deriver.place.names);
        let (declarations, names) =
            self.expand((Use::Import, syntax.span()), library.root(), place, derive)?;
        self.place.names = names;
        Some(declarations)
    }
}
