//! Units, which exist only at compile time: each becomes a check here and perhaps a conversion there.

use torok_vm::bytecode::{Instr, Test};
use torok_vm::diagnostic::Span;
use torok_vm::functions::{Function, Measure, Param, UnitPlan};
use torok_vm::units::{Conversion, Unit};

use super::cases::Merge;
use super::scope::Scope;
use super::{Lower, Val};
use crate::tree::{Literal, Node};
use crate::types::{Ty, Type};

type Measured<'k, 'm> = &'k mut dyn FnMut(&mut Lower<'m>, Val, Measure);
type AllMeasured<'k, 'm> = &'k mut dyn FnMut(&mut Lower<'m>, &[(Val, Measure)]);

impl<'m> Lower<'m> {
    /// The measure of a value that is not a sequence. A variant has its payload's.
    fn measure_of(&self, leaf: Ty) -> Measure {
        match *self.types.get(leaf) {
            Type::Quantity(measure) => measure,
            Type::Variant { payload, .. } => self.measure_of(payload),
            _ => Measure::PLAIN,
        }
    }

    pub(super) fn may_have_units(&self, ty: Ty) -> bool {
        let holds = self.types.holds(ty);
        holds.quantities
            || (holds.opaque
                && self
                    .types
                    .leaves(ty)
                    .into_iter()
                    .any(|leaf| self.measure_of(leaf) != Measure::PLAIN))
    }

    /// Calls `then` with an operand as plain data and its measure, once for each measure that it can have.
    /// A sequence has the measure of its first element that has one, and the others are converted to it.
    fn by_measure(&mut self, val: &Val, span: Span, scope: &Scope<'m>, then: Measured<'_, 'm>) {
        self.cases(val, &mut |lower, case| {
            let mut measures: Vec<Measure> = Vec::new();
            for measure in
                lower.types.leaves(case.ty).into_iter().map(|leaf| lower.measure_of(leaf))
            {
                if !measures.contains(&measure) {
                    measures.push(measure);
                }
            }
            if measures.len() <= 1 && !lower.types.may_be_empty(case.ty) {
                let plain = lower.plain(&case, Param::Data, scope);
                return then(lower, plain, measures.first().copied().unwrap_or(Measure::Any));
            }
            measures.retain(|&measure| measure != Measure::Any);
            let (labels, end): (Vec<_>, _) =
                (measures.iter().map(|_| lower.code.label()).collect(), lower.code.label());
            lower.each_leaf(&case, &mut |lower, leaf| {
                if let Some(index) =
                    measures.iter().position(|&measure| measure == lower.measure_of(leaf.ty))
                {
                    lower.code.jump(labels[index]);
                }
            });
            lower.scoped(|lower| {
                let plain = lower.plain(&case, Param::Data, scope);
                // Only a schemaless or optional operand is usually empty, and that is no fault of the program's.
                let outer = std::mem::replace(&mut lower.findings.is_muted, true);
                then(lower, plain, Measure::Any);
                lower.findings.is_muted = outer;
            });
            for (&measure, label) in measures.iter().zip(labels) {
                lower.code.jump(end);
                lower.code.place(label);
                lower.scoped(|lower| {
                    let plain = match measure {
                        Measure::In(unit) if measures.len() > 1 => {
                            lower.all_in(&case, unit, span, scope)
                        }
                        _ => lower.plain(&case, Param::Data, scope),
                    };
                    then(lower, plain, measure);
                });
            }
            lower.code.place(end);
        });
    }

    /// The values in a sequence of several units, converted to `unit`.
    fn all_in(&mut self, sequence: &Val, unit: Unit, span: Span, scope: &Scope<'m>) -> Val {
        self.collect(false, |lower, add| {
            lower.each_leaf(sequence, &mut |lower, leaf| match lower
                .measure_of(leaf.ty)
                .conversion_to(unit, 0)
            {
                Ok(conversion) => {
                    let plain = lower.plain(&leaf, Param::Data, scope);
                    let converted = lower.converted(plain, conversion, span);
                    add(lower, converted.as_type(Ty::DATA));
                }
                Err(trap) => drop(lower.fault_from(trap, &[span])),
            });
        })
    }

    fn converted(&mut self, val: Val, conversion: Option<Conversion>, span: Span) -> Val {
        let Some(conversion) = conversion else { return val };
        if let Some(&Literal::Float(x)) = val.constant()
            && let Ok(converted) = conversion.apply(x)
        {
            return Val::literal(Literal::Float(converted));
        }
        let conversion = self.code.pools.conversion(conversion);
        let (src, result) = (self.load(&val), self.code.register());
        self.code
            .add_with_operands(Instr::Convert { dst: result.dst(), src, conversion }, vec![span]);
        Val::at(result, Ty::DATA)
    }

    /// A value of the type `plain`, in `measure`.
    fn measured_type(&mut self, plain: Ty, measure: Measure, is_sequence: bool) -> Ty {
        if measure == Measure::PLAIN {
            return plain;
        }
        let quantity = self.types.intern(Type::Quantity(measure));
        if is_sequence { self.types.list(quantity, false) } else { quantity }
    }

    pub(super) fn call_with_units(
        &mut self,
        function: Function,
        operands: &[Val],
        args: &'m [Node],
        returns: Ty,
        scope: &Scope<'m>,
    ) -> Val {
        let mut merge = self.begin_merge();
        let spans: Vec<Span> = args.iter().map(Node::span).collect();
        self.by_measures(operands, &spans, scope, &mut Vec::new(), &mut |lower, measured| {
            let measures: Vec<Measure> = measured.iter().map(|&(_, measure)| measure).collect();
            let plan = match UnitPlan::new(function, &measures, args.get(1).and_then(Node::as_int))
            {
                Ok(plan) => plan,
                Err(trap) => return drop(lower.fault_from(trap, &spans)),
            };
            let converted = measured.iter().zip(plan.operands).zip(&spans);
            let converted: Vec<Val> = converted
                .map(|(((val, _), conversion), &span)| {
                    lower.converted(val.clone(), conversion, span)
                })
                .collect();
            let result = lower.apply(function, &converted, args, returns);
            let result = lower.converted(result, plan.after, lower.code.span);
            // Converting turns ints into floats, so the plain prediction holds only for bools.
            let plain = if returns == Ty::BOOL { returns } else { Ty::DATA };
            let ty = lower.measured_type(plain, plan.result, function == Function::Sorted);
            lower.arm(&mut merge, &result.as_type(ty));
        });
        self.end_merge(merge)
    }

    /// [`Self::by_measure`] for each of `operands` after those that are `done`.
    fn by_measures(
        &mut self,
        operands: &[Val],
        spans: &[Span],
        scope: &Scope<'m>,
        done: &mut Vec<(Val, Measure)>,
        then: AllMeasured<'_, 'm>,
    ) {
        let Some(operand) = operands.get(done.len()) else { return then(self, done) };
        self.by_measure(operand, spans[done.len()], scope, &mut |lower, plain, measure| {
            done.push((plain, measure));
            lower.by_measures(operands, spans, scope, done, then);
            done.pop();
        });
    }

    /// `convert[unit](value)`.
    pub(super) fn convert(&mut self, value: &'m Node, unit: Unit, scope: &Scope<'m>) -> Val {
        let val = self.value(value, scope);
        let mut merge = self.begin_merge();
        self.by_measure(&val, value.span(), scope, &mut |lower, plain, measure| {
            if let Err(trap) = measure.conversion_to(unit, 0) {
                return drop(lower.fault_from(trap, &[value.span()]));
            }
            let from = if let Measure::In(from) = measure { from } else { unit };
            let quantity = lower.types.intern(Type::Quantity(Measure::In(unit)));
            let result =
                lower.converted(plain.clone(), Conversion::between(from, unit), value.span());
            match *lower.types.get(plain.ty) {
                Type::Nothing => lower.arm(&mut merge, &Val::NOTHING),
                Type::List { .. } => {
                    let list = lower.types.list(quantity, false);
                    lower.arm(&mut merge, &result.as_type(list));
                }
                Type::Data => lower.by_shape(&result, quantity, &mut merge),
                _ => lower.arm(&mut merge, &result.as_type(quantity)),
            }
        });
        self.end_merge(merge)
    }

    /// Adds a converted value, whose shape only the data knows, to `merge`.
    fn by_shape(&mut self, result: &Val, quantity: Ty, merge: &mut Merge) {
        let (list, single) =
            (self.types.list(quantity, false), self.types.intern(Type::Maybe(quantity)));
        self.either(
            |lower, other| lower.jump_if(result, Test::List, false, other),
            |lower, is_list| lower.arm(merge, &result.as_type(if is_list { list } else { single })),
        );
    }
}
