//! Putting a typed program together, one statement after another.

use torok_vm::bytecode::{Failure, RoutineId};

use super::{
    BlockId, Expression, FailureId, ListId, Local, Place, Program, Routine, Site, Statement, Step,
    Value,
};
use crate::types::Ty;

/// Where a block starts.
#[derive(Clone, Copy)]
pub(crate) struct Start {
    step: usize,
    local_count: usize,
}

#[derive(Default)]
pub(crate) struct Builder {
    pub program: Program,
    /// The steps of all the unfinished blocks, the outermost's first.
    open: Vec<Step>,
    /// The origin of the next statements.
    pub site: Site,
    /// How many statements have been added, with long texts counting as several.
    pub size: usize,
}

impl Builder {
    pub(crate) fn add(&mut self, statement: Statement) {
        let text =
            if let Statement::Print(value) = &statement { value.constant_text() } else { None };
        self.size += 1 + text.map_or(0, |text| text.len() / 512);
        self.open.push(Step { statement, site: self.site });
    }

    pub(crate) fn new_local(&mut self) -> Local {
        self.program.local_count += 1;
        Local(self.program.local_count as u32 - 1)
    }

    /// Computes `value` here, into a new local.
    pub(crate) fn define(&mut self, ty: Ty, value: Expression) -> Local {
        let local = self.new_local();
        self.add(Statement::Let { local, ty, value });
        local
    }

    /// The result of computing `value` here.
    pub(crate) fn compute(&mut self, ty: Ty, value: Expression) -> Value {
        Value::local(self.define(ty, value), ty)
    }

    /// If `value` is the result of the latest statement and that is a call, prints the result as it
    /// is made. Nothing else may use `value`. Says whether it did.
    pub(crate) fn print_call(&mut self, value: &Value) -> bool {
        let Some(Step { statement, .. }) = self.open.last_mut() else { return false };
        let Statement::Let { local, value: Expression::Call { function, operands, spans }, .. } =
            statement
        else {
            return false;
        };
        if !matches!(value.place, Place::Local(result) if result == *local) {
            return false;
        }
        let (operands, spans) = (std::mem::take(operands), std::mem::take(spans));
        *statement = Statement::PrintCall { function: *function, operands, spans };
        true
    }

    /// The local that holds `value`, which is copied if it is in none.
    pub(crate) fn local_of(&mut self, value: &Value) -> Local {
        match value.place {
            Place::Local(local) => local,
            _ => self.define(value.ty, Expression::Copy(value.clone())),
        }
    }

    pub(crate) fn start_block(&self) -> Start {
        Start { step: self.open.len(), local_count: self.program.local_count }
    }

    /// Makes a block of the statements since `start`.
    pub(crate) fn end_block(&mut self, start: Start) -> BlockId {
        self.program.blocks.push(self.open.split_off(start.step));
        BlockId(self.program.blocks.len() as u32 - 1)
    }

    /// Ends the locals that were defined since `start`.
    pub(crate) fn end_scope(&mut self, start: Start) {
        let defines = |step: &Step| matches!(step.statement, Statement::Let { .. });
        if self.program.local_count > start.local_count
            && self.open[start.step..].iter().any(defines)
        {
            let block = self.end_block(start);
            self.add(Statement::Scope(block));
        }
    }

    /// A new list, whose elements have no type yet.
    pub(crate) fn new_list(&mut self) -> ListId {
        self.program.element_types.push(Ty::NEVER);
        ListId(self.program.element_types.len() as u32 - 1)
    }

    pub(crate) fn set_element_type(&mut self, list: ListId, ty: Ty) {
        self.program.element_types[list.0 as usize] = ty;
    }

    /// A routine that can be called before its body is known.
    pub(crate) fn declare_routine(&mut self) -> RoutineId {
        self.program.routines.push(Routine::default());
        RoutineId(self.program.routines.len() as u32 - 1)
    }

    /// Fails the input here.
    pub(crate) fn fail(&mut self, failure: Failure) -> FailureId {
        let (number, _) = self.program.failures.insert_full((self.site.span, failure));
        self.add(Statement::Fail(FailureId(number as u32)));
        FailureId(number as u32)
    }
}
