//! Declarations, from top to bottom.

use torok_compiler::tree::{Declaration, Node, descend};
use torok_vm::Dialect;
use torok_vm::machine::Splice;
use torok_vm::output_name::{made_twice, normalize_name};

use torok_vm::printf::FloatFormat;
use torok_vm::watch::Watch;

use super::render::Sink;
use super::scope::{Role, Scope};
use super::{Interpreter, Outcome, Value};

impl<'p> Interpreter<'p, '_, '_> {
    pub(super) fn declarations(
        &mut self,
        declarations: &'p [Declaration],
        scope: &mut Scope<'p>,
    ) -> Outcome<()> {
        declarations
            .iter()
            .try_for_each(|declaration| descend(|| self.declaration(declaration, scope)))
    }

    pub(super) fn declaration(
        &mut self,
        declaration: &'p Declaration,
        scope: &mut Scope<'p>,
    ) -> Outcome<()> {
        match declaration {
            Declaration::Bind { name, span, .. }
                if self.dialect == Dialect::Transformer && scope.is_visible(name) =>
            {
                return Err(self.error(
                    format!("`{name}` is already defined"),
                    &Node::name(name, *span),
                    scope,
                ));
            }
            Declaration::Bind { name, value: node, .. }
            | Declaration::Capture { alias: name, value: node } => {
                let value = self.evaluate(node, scope)?;
                self.bind(name, value, node, scope);
            }
            Declaration::Write { file, value } => {
                let Value::File(number, _) = self.evaluate(file, scope)? else {
                    return Err(self.error(
                        "this is not a file, so `<<` cannot write to it".to_owned(),
                        file,
                        scope,
                    ));
                };
                if std::mem::replace(&mut self.files[number].written, true) {
                    self.append_to_file(number, b"\n")
                        .map_err(|trap| self.trap(trap, value, &[], scope))?;
                }
                self.current_file = number;
                self.write(value, scope, &mut Sink::CurrentFile)?;
            }
            Declaration::Render { selector, body } => self.declare_rule(selector, body, scope)?,
            Declaration::In { selector, body } => {
                for element in self.evaluate(selector, scope)?.leaves() {
                    if element.position().is_none() {
                        return Err(self.error(
                            "`in` enters blocks and variants".to_owned(),
                            selector,
                            scope,
                        ));
                    }
                    self.declarations(body, &mut scope.entering(element, Role::Record))?;
                }
            }
            Declaration::Require { condition, message, reads } => {
                self.require([condition, message], reads, scope)?
            }
            Declaration::Floats { pattern, .. } => {
                self.floats = FloatFormat::parse(pattern.as_bytes()).ok()
            }
            Declaration::Def { .. } => {}
            Declaration::Template { name, body, executable, optional } => {
                self.current_file = self.open_source(name, *executable, scope)?;
                self.files[self.current_file].optional |= optional;
                if !optional {
                    self.claim(self.current_file, name, scope)?;
                }
                self.write(body, scope, &mut Sink::CurrentFile)?;
                self.floats = None;
            }
            Declaration::Copy { name, source, executable } => {
                let number = self.open_source(name, *executable, scope)?;
                self.claim(number, name, scope)?;
                let file = &mut self.files[number];
                file.copy = Some(Splice { source: *source, offset: file.bytes.len() });
            }
        }
        Ok(())
    }

    /// Opens the output of a template folder's source, which is called `name`.
    fn open_source(
        &mut self,
        name: &'p Node,
        executable: bool,
        scope: &Scope<'p>,
    ) -> Outcome<usize> {
        let (number, path) = self.open_numbered(name, executable, name, scope)?;
        let path = Value::text(&path);
        self.watch(Watch::EmptyPathPart, name, [&path, &path]);
        Ok(number)
    }

    /// Notes that a source of a template folder, which is called `name`, makes the file with this
    /// `number`.
    fn claim(&mut self, number: usize, name: &Node, scope: &Scope<'p>) -> Outcome<()> {
        match self.files.get_index(number) {
            Some((path, file)) if file.claimed => {
                return Err(self.trap(made_twice(path), name, &[], scope));
            }
            _ => self.files[number].claimed = true,
        }
        Ok(())
    }

    /// `file(name)`, which is the expression `call`.
    pub(super) fn open(
        &mut self,
        name: &'p Node,
        executable: bool,
        call: &'p Node,
        scope: &Scope<'p>,
    ) -> Outcome<Value<'p>> {
        self.open_numbered(name, executable, call, scope)
            .map(|(number, spelling)| Value::File(number, spelling.into()))
    }

    /// Creates an output or finds it again, and gives its number and the name as it was spelt.
    pub(super) fn open_numbered(
        &mut self,
        name: &'p Node,
        executable: bool,
        call: &'p Node,
        scope: &Scope<'p>,
    ) -> Outcome<(usize, String)> {
        let spelling = self.string(name, scope)?;
        let mut path = String::new();
        normalize_name(spelling.as_bytes(), self.job.permissions.allow_outside, &mut path)
            .map_err(|trap| self.trap(trap, call, &[], scope))?;
        let entry = self.files.entry(path);
        let number = entry.index();
        entry.or_default().executable |= executable;
        Ok((number, spelling))
    }
}
