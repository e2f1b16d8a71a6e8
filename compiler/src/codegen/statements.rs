//! Statements as instructions.

use torok_vm::bytecode::{Constant, Instr, Loop, Reg, Slot, SnippetId, TableId, Test};

use super::Generator;
use super::ir::{Label, Op};
use crate::tree::Literal;
use crate::typed::{BlockId, Condition, Local, Statement, Step, Value};

impl Generator<'_> {
    pub(super) fn block(&mut self, block: BlockId) {
        let outer = (self.code.span, self.code.record);
        self.scoped(|generator| {
            for Step { statement, site } in generator.program.block(block) {
                generator.code.span = site.span;
                generator.code.record = site.record.map(|record| generator.register_of(record));
                generator.statement(statement);
            }
        });
        (self.code.span, self.code.record) = outer;
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Let { local, ty, value } => self.define_as(*local, *ty, value),
            Statement::Assign { local, value } => {
                self.load_into(self.register_of(*local).dst(), value)
            }
            Statement::Scope(block) => self.block(*block),
            Statement::If { arms, otherwise } => self.conditional(arms, *otherwise),
            Statement::MatchTag { value, union, arms } => {
                let names = self.types.schema.union(*union).variant_names().map(str::to_owned);
                let instr =
                    Instr::SwitchTag { src: self.register_of(*value), table: TableId::default() };
                self.switch(instr, names.collect(), arms);
            }
            Statement::MatchType { value, inner, arms } => self.scoped(|generator| {
                let mixed = generator.types.get(value.ty);
                let names =
                    mixed.children().iter().map(|&case| generator.types.name(case)).collect();
                let src = generator.load(value);
                let dst = generator.define(*inner).dst();
                generator.switch(
                    Instr::SwitchKind { dst, src, table: TableId::default() },
                    names,
                    arms,
                );
            }),
            Statement::Loop { sequence, element, separator, body, .. } => {
                self.repeat(sequence, separator.as_ref(), |generator, register| {
                    generator.registers[element.0 as usize] = register;
                    generator.block(*body);
                });
            }
            Statement::Yield { choice, value } => self.give(*choice, value),
            Statement::Answer(condition) => self.answer(condition),
            Statement::Push { list, value } => {
                let src = self.load_briefly(value);
                self.code.add(
                    match self.label_within(self.program.element_type(*list), value.ty) {
                        Some(kind) => Instr::PushLabelled { src, kind },
                        None => Instr::Push { src },
                    },
                );
            }
            Statement::Call { routine, arguments } => self.scoped(|generator| {
                let args = arguments.iter().map(|argument| generator.load(argument)).collect();
                let note = generator.program.routines[routine.index()].name.clone();
                generator.code.call(*routine, args, None, note);
            }),
            Statement::Return(value) => {
                let result = self.load_briefly(value);
                self.code.push(Op::Return(Some(result)));
            }
            Statement::Fail(failure) => {
                let failure = self.code.pools.failure(self.program.failure(*failure).1.clone());
                self.code.add(Instr::Fail { failure });
            }
            Statement::Reject { message, reads } => self.scoped(|generator| {
                let message = generator.load(message);
                let reads = generator.load(reads);
                generator.code.add(Instr::Reject { message, reads });
            }),
            Statement::Floats(pattern) => {
                let pattern = match pattern {
                    Some(pattern) => self.code.pools.text_constant(pattern.as_bytes()),
                    None => self.code.pools.constant(Constant::Nothing),
                };
                self.code.add(Instr::Floats { pattern });
            }
            Statement::Watch { watch, value, other } => self.scoped(|generator| {
                let src = generator.load(value);
                let other = generator.load(other);
                generator.code.add(Instr::Watch { watch: *watch, src, other });
            }),
            &Statement::Mark { record, mark, on } => {
                let node = self.register_of(record);
                self.code.add(Instr::Mark { node, slot: Slot(mark.slot), bit: mark.bit, on });
            }
            Statement::Print(value) => self.print(value),
            Statement::PrintCall { function, operands, spans } => {
                self.scoped(|generator| generator.print_call(*function, operands, spans))
            }
            Statement::PrintJoined { sequence, separator } => {
                self.print_joined(sequence, separator)
            }
            Statement::Separate { started, separator } => {
                self.separate(self.register_of(*started), separator)
            }
            Statement::Append { file } => {
                let file = self.load_briefly(file);
                self.code.add(Instr::Select { file, on_new_line: true });
            }
            Statement::Redirect { file, body } => self.redirect(self.register_of(*file), *body),
            Statement::Claim { file } => {
                self.code.add(Instr::Claim { file: self.register_of(*file) })
            }
            &Statement::Copy { file, source } => {
                self.code.add(Instr::Copy { file: self.register_of(file), source })
            }
            Statement::DropIfBlank { file } => {
                self.code.add(Instr::DropIfBlank { file: self.register_of(*file) })
            }
        }
    }

    fn conditional(&mut self, arms: &[(Condition, BlockId)], otherwise: BlockId) {
        let end = self.code.label();
        let mut last_test_failed = None;
        for (condition, body) in arms {
            let next = self.code.label();
            self.branch(condition, false, next);
            self.block(*body);
            self.code.jump(end);
            last_test_failed = Some(self.code.position());
            self.code.place(next);
        }
        self.block(otherwise);
        // A failure goes after the routine's end, so that the usual path need not jump over it.
        if let Some(position) = last_test_failed
            && let [Step { statement: Statement::Fail(_), .. }] = self.program.block(otherwise)
        {
            self.code.move_to_end(position);
        }
        self.code.place(end);
    }

    /// Adds a dispatch table with one case for each of `names`.
    fn switch(&mut self, instr: Instr, names: Vec<String>, arms: &[BlockId]) {
        let labels: Vec<Label> = arms.iter().map(|_| self.code.label()).collect();
        let end = self.code.label();
        self.code.push(Op::Switch(instr, labels.clone(), names));
        for (label, &arm) in labels.into_iter().zip(arms) {
            self.code.place(label);
            self.block(arm);
            self.code.jump(end);
        }
        self.code.place(end);
    }

    /// A loop over `sequence`. `body` gets the register with the element.
    pub(super) fn repeat(
        &mut self,
        sequence: &Value,
        separator: Option<&Value>,
        body: impl FnOnce(&mut Self, Reg),
    ) {
        self.scoped(|generator| {
            // `Next` itself prints a short separator. Any other is printed at the top of the body.
            let snippet = separator.and_then(|text| generator.snippet(text));
            let long = separator.filter(|_| snippet.is_none()).map(|text| {
                let started = generator.code.register();
                generator.code.load_literal(started.dst(), &Literal::Bool(false));
                (started, text)
            });
            let state = Loop(generator.code.registers(Loop::REGISTERS).0);
            let src = generator.load_briefly(sequence);
            let start = generator.code.label();
            let empty = generator.code.label();
            generator.code.add(Instr::Loop { state, src, empty });
            generator.code.place(start);
            if let Some((started, text)) = long {
                generator.separate(started, text);
            }
            body(generator, state.element());
            let separator = snippet.unwrap_or(SnippetId::EMPTY);
            generator.code.add(Instr::Next { state, separator, body: start });
            generator.code.place(empty);
        });
    }

    fn separate(&mut self, started: Reg, separator: &Value) {
        let snippet = self.snippet(separator);
        if snippet.is_none() {
            let to = self.code.label();
            self.code.add(Instr::JumpIf { src: started, test: Test::True, expect: false, to });
            self.print(separator);
            self.code.place(to);
        }
        let separator = snippet.unwrap_or(SnippetId::EMPTY);
        self.code.add(Instr::Separate { started: started.dst(), separator });
    }

    fn give(&mut self, choice: Local, value: &Value) {
        let (ty, end) = self.choices[&choice];
        let result = self.register_of(choice);
        self.load_into(result.dst(), value);
        if let Some(kind) = self.label_within(ty, value.ty) {
            self.code.add(Instr::Label { dst: result.dst(), src: result, kind });
        }
        self.code.jump(end);
    }

    fn redirect(&mut self, file: Reg, body: BlockId) {
        self.code.add(Instr::Select { file, on_new_line: false });
        self.files.push(file);
        self.block(body);
        self.files.pop();
        if let Some(&file) = self.files.last() {
            self.code.add(Instr::Select { file, on_new_line: false });
        }
    }
}
