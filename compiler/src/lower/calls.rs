//! Calls to the function table.
//!
//! The table has no second description of each function's types. To check a call, the compiler
//! runs the function itself on stand-ins for its operands.

use bumpalo::Bump;
use torok_vm::Dialect;
use torok_vm::bytecode::{Args, Dst, Instr, Slot};
use torok_vm::diagnostic::Span;
use torok_vm::functions::{Environment, Function, Measure, Param, Returns, UnitRule, Workspace};
use torok_vm::heap::{Heap, View};
use torok_vm::machine::FILE_NAME;
use torok_vm::value::Value;

use super::loops::Separator;
use super::scope::Scope;
use super::{Lower, Val};
use crate::tree::{Literal, Node};
use crate::types::{Ty, Type};

impl<'m> Lower<'m> {
    pub(super) fn call(&mut self, function: Function, args: &'m [Node], scope: &Scope<'m>) -> Val {
        let operands: Vec<Val> = args.iter().map(|arg| self.value(arg, scope)).collect();
        self.call_on(function, &operands, args, scope)
    }

    /// Calls `function` on `operands`, which are the values of `args`.
    pub(super) fn call_on(
        &mut self,
        function: Function,
        operands: &[Val],
        args: &'m [Node],
        scope: &Scope<'m>,
    ) -> Val {
        if let [left, right] = operands
            && function.is_comparison()
        {
            self.check_compared_tag(left, right);
        }
        let Some(returns) = self.predict(function, operands, args) else { return Val::NEVER };
        let param = function.info().param;
        let has_units = operands.iter().any(|operand| self.may_have_units(operand.ty));
        // An empty sum suits any unit, so even a plain one has a unit to settle.
        if function.info().units != UnitRule::Ignore && (has_units || function == Function::Sum) {
            return self.call_with_units(function, operands, args, returns, scope);
        }
        let plain: Vec<Val> = operands
            .iter()
            .zip(args)
            .map(|(operand, arg)| {
                self.located(arg.span(), |lower| lower.plain(operand, param, scope))
            })
            .collect();
        self.apply(function, &plain, args, returns)
    }

    /// Adds the instruction for a call on plain operands.
    pub(super) fn apply(
        &mut self,
        function: Function,
        operands: &[Val],
        args: &[Node],
        returns: Ty,
    ) -> Val {
        let result = self.code.register();
        self.scoped(|lower| {
            let first = lower.code.registers(operands.len()).0;
            operands
                .iter()
                .zip(first..)
                .for_each(|(operand, register)| lower.load_into(Dst(register), operand));
            let instr = Instr::Apply {
                dst: result.dst(),
                function,
                args: Args { first, count: operands.len() as u16 },
            };
            lower.code.add_with_operands(instr, args.iter().map(Node::span).collect());
        });
        Val::at(result, returns)
    }

    /// An expression's value as plain data.
    pub(super) fn operand(&mut self, node: &'m Node, scope: &Scope<'m>) -> Val {
        let val = self.value(node, scope);
        let plain = self.plain(&val, Param::Data, scope);
        if self.types.holds(plain.ty).quantities { plain.as_type(Ty::DATA) } else { plain }
    }

    /// A value as functions can take it: without blocks, variants, files or labels.
    pub(super) fn plain(&mut self, val: &Val, param: Param, scope: &Scope<'m>) -> Val {
        if !self.types.holds(val.ty).opaque {
            return val.clone();
        }
        // Once units are dropped, every case has a plain type, so merging them needs no labels.
        let dropping_units = |lower: &mut Self, val: &Val| {
            let plain = lower.plain(val, param, scope);
            if lower.types.holds(plain.ty).quantities { plain.as_type(Ty::DATA) } else { plain }
        };
        let renders = param == Param::Text && self.dialect == Dialect::Transformer;
        match *self.types.get(val.ty) {
            Type::Maybe(_) | Type::Mixed(_) => {
                self.map_cases(val, &mut |lower, case| dropping_units(lower, &case))
            }
            _ if param == Param::Opaque => val.as_type(Ty::DATA),
            Type::List { filled, .. } => self.collect(filled, |lower, add| {
                lower.each_element(val, &Separator::None, &mut |lower, element| {
                    let element = dropping_units(lower, &element);
                    add(lower, element);
                });
            }),
            Type::File(_) => {
                let node = self.load(val);
                self.compute(Ty::TEXT, |dst| Instr::LoadSlot { dst, node, slot: Slot(FILE_NAME) })
            }
            _ if renders => self.capture(|lower| lower.render(val, scope)),
            Type::Block { record, .. } => {
                let src = self.load(val);
                self.compute(Ty::DATA, |dst| Instr::ReflectBlock { dst, src, record })
            }
            Type::Union { union, .. } => {
                let src = self.load(val);
                self.compute(Ty::DATA, |dst| Instr::ReflectUnion { dst, src, union })
            }
            _ => {
                let payload = self.unwrap_variant(val.clone());
                self.plain(&payload, param, scope)
            }
        }
    }

    /// A value that fails a call exactly when any present value of `val`'s type would, if there is one.
    fn stand_in(&self, val: &Val, param: Param, heap: &mut Heap<'_>) -> Option<Value> {
        if let Some(Literal::Text(text)) = val.constant() {
            return heap.text(text.as_bytes()).ok();
        }
        match *self.types.get(val.ty) {
            Type::Bool => Some(Value::TRUE),
            Type::Int => Some(Value::count(1)),
            Type::Float => Some(Value::float(1.0)),
            // An empty sum is an int.
            Type::Quantity(measure) => (measure != Measure::Any).then(|| Value::float(1.0)),
            Type::Text | Type::File(_) => heap.text(b"1").ok(),
            Type::Block { .. } if param == Param::Text && self.dialect == Dialect::Transformer => {
                heap.text(b"1").ok()
            }
            Type::Block { .. } => heap.object(&[]).ok(),
            Type::Maybe(inner) => self.stand_in(&val.as_type(inner), param, heap),
            Type::List { element, .. } => {
                let element = self.stand_in(&val.as_type(element), param, heap)?;
                heap.list(&[element]).ok()
            }
            _ => None,
        }
    }

    /// The type of a call's result, or `None` if the call is certain to fail.
    pub(super) fn predict(
        &mut self,
        function: Function,
        operands: &[Val],
        args: &[Node],
    ) -> Option<Ty> {
        if operands.iter().any(|operand| operand.ty == Ty::NEVER) {
            return None;
        }
        let info = function.info();
        let arena = Bump::new();
        let mut heap = Heap::new(&arena, "", &[]);
        let has_pattern = function != Function::Format || operands[0].constant().is_some();
        let stand_ins = operands
            .iter()
            .map(|operand| self.stand_in(operand, info.param, &mut heap))
            .collect::<Option<Vec<_>>>();
        let environment = Environment { dialect: self.dialect, max_output: 1 << 16 };
        let trial = stand_ins.filter(|_| has_pattern).map(|values| {
            function.call(&mut heap, &mut Workspace::default(), environment, &values)
        });
        let sample = match trial {
            Some(Err(trap)) if trap.is_type_mismatch() => {
                let spans: Vec<Span> = args.iter().map(Node::span).collect();
                // Some functions accept an empty operand whatever its type.
                let accepts_empty = info.returns == Returns::Bool
                    || matches!(info.units, UnitRule::Alike)
                    || matches!(function, Function::Concat | Function::ToS);
                if accepts_empty
                    && operands.iter().any(|operand| self.types.may_be_empty(operand.ty))
                {
                    self.suspect(trap, &spans);
                    None
                } else {
                    self.fault_from(trap, &spans);
                    return None;
                }
            }
            trial => trial.and_then(Result::ok),
        };
        Some(match (info.returns, sample.map(|sample| heap.view(sample))) {
            (Returns::Bool, _) => Ty::BOOL,
            (Returns::Int, _) | (Returns::ByTypes, Some(View::Int(_))) => Ty::INT,
            (Returns::Float, _) | (Returns::ByTypes, Some(View::Float(_))) => Ty::FLOAT,
            (Returns::Text, _) | (Returns::ByTypes, Some(View::Text(_))) => Ty::TEXT,
            (Returns::Ints, _) => self.types.list(Ty::INT, false),
            (Returns::Texts, _) => self.types.list(Ty::TEXT, false),
            (Returns::ByTypes | Returns::ByValues, _) => Ty::DATA,
        })
    }
}
