//! Calls of the function table: checking them against their signatures, and preparing their
//! operands.

use torok_vm::Dialect;
use torok_vm::diagnostic::Span;
use torok_vm::functions::{Function, Measure, OperandType, Param, Returns, Scalar, UnitRule};

use super::cases::map_cases;
use super::context::Context;
use super::members::payload_of;
use super::scope::Scope;
use super::sequences::{collect, each_element};
use super::{maps, text, units, values};
use crate::tree::Node;
use crate::typed::{Expression, Value};
use crate::types::{Ty, Type};

/// Calls `function` on `operands`, which are the values of `args`.
pub(super) fn call<'m>(
    cx: &mut Context<'m>,
    function: Function,
    operands: &[Value],
    args: &'m [Node],
    scope: Scope,
) -> Value {
    let Some(returns) = result_type(cx, function, operands, args) else { return Value::NEVER };
    let has_units = operands.iter().any(|operand| units::may_have_units(&cx.types, operand.ty));
    // An empty sum suits any unit, so even a plain one has a unit to settle.
    if function.info().units != UnitRule::Ignore && (has_units || function == Function::Sum) {
        return units::call(cx, function, operands, args, returns, scope);
    }
    // Only its keys matter, so the map need not be copied.
    if let (Function::Contains, [map, key]) = (function, operands)
        && let Type::Map(_) = *cx.types.get(map.ty)
    {
        return call(cx, function, &[map.with_type(Ty::DATA), key.clone()], args, scope);
    }
    let param = function.info().param;
    let prepare =
        |(operand, arg): (&Value, &Node)| cx.at(arg.span(), |cx| plain(cx, operand, param, scope));
    let operands = operands.iter().zip(args).map(prepare).collect();
    cx.builder.compute(returns, Expression::Call { function, operands, spans: spans(args) })
}

/// Watches for schemaless text that looks like a number among a call's `operands`.
pub(super) fn watch(cx: &mut Context<'_>, function: Function, operands: &[Value], args: &[Node]) {
    if !cx.types.is_schemaless() || operands.iter().any(|value| value.ty == Ty::NEVER) {
        return;
    }
    for (watch, position, other) in Node::watched_operands(function, args) {
        let is_plain =
            cx.types.is_plain(operands[position].ty) && cx.types.is_plain(operands[other].ty);
        if is_plain && !matches!(operands[position].ty, Ty::INT | Ty::FLOAT | Ty::BOOL) {
            cx.watch(watch, args[position].span(), &operands[position], &operands[other]);
        }
    }
}

pub(super) fn spans(args: &[Node]) -> Vec<Span> {
    args.iter().map(Node::span).collect()
}

/// An expression's value as plain data without units.
pub(super) fn operand<'m>(cx: &mut Context<'m>, node: &'m Node, scope: Scope) -> Value {
    let value = values::value(cx, node, scope);
    unitless(cx, &value, Param::Data, scope)
}

/// Without their units all plain values have plain types, so a choice among them needs no labels.
fn unitless(cx: &mut Context<'_>, value: &Value, param: Param, scope: Scope) -> Value {
    let plain = plain(cx, value, param, scope);
    if cx.types.has_quantities(plain.ty) { plain.with_type(Ty::DATA) } else { plain }
}

/// Whether a block that is passed as a `param` is rendered by its rule.
fn renders(cx: &Context<'_>, param: Param) -> bool {
    param == Param::Text && cx.dialect == Dialect::Transformer
}

/// A value as functions can take it: without blocks, variants, files or labels.
pub(super) fn plain(cx: &mut Context<'_>, value: &Value, param: Param, scope: Scope) -> Value {
    if cx.types.is_plain(value.ty) {
        return value.clone();
    }
    match *cx.types.get(value.ty) {
        Type::Maybe(_) | Type::Mixed(_) => {
            map_cases(cx, value, &mut |cx, case| unitless(cx, &case, param, scope))
        }
        _ if param == Param::Opaque => value.with_type(Ty::DATA),
        Type::List { filled, .. } => collect(cx, filled, |cx, add| {
            each_element(cx, value, None, &mut |cx, element| {
                let element = unitless(cx, &element, param, scope);
                add(cx, element);
            });
        }),
        Type::Map(ty) if cx.types.is_plain(ty) => value.with_type(Ty::DATA),
        Type::Map(_) | Type::Group(_) => {
            maps::rebuilt(cx, value, &mut |cx, inner| unitless(cx, &inner, Param::Data, scope))
        }
        Type::File(_) => cx.builder.compute(Ty::TEXT, Expression::FileName(value.clone())),
        _ if renders(cx, param) => text::capture(cx, |cx| text::render(cx, value, scope)),
        Type::Block { .. } | Type::Union { .. } => {
            cx.builder.compute(Ty::DATA, Expression::Reflect(value.clone()))
        }
        _ => {
            let payload = payload_of(cx, value.clone());
            plain(cx, &payload, param, scope)
        }
    }
}

/// What a function will see when a value of type `ty` is present, if that is known.
fn operand_type(cx: &Context<'_>, ty: Ty, param: Param) -> Option<OperandType<'static>> {
    let scalar = match *cx.types.get(ty) {
        Type::Bool => Scalar::Bool,
        Type::Int => Scalar::Int,
        // A quantity that suits any unit is an empty sum, which is an int.
        Type::Float | Type::Quantity(Measure::In(_)) => Scalar::Float,
        Type::Text | Type::File(_) => Scalar::Text,
        Type::Block { .. } if renders(cx, param) => Scalar::Text,
        Type::Block { .. } | Type::Map(_) | Type::Group(_) => Scalar::Object,
        Type::Maybe(inner) => return operand_type(cx, inner, param),
        Type::List { element, .. } => {
            return Some(OperandType { is_list: true, ..operand_type(cx, element, param)? });
        }
        _ => return None,
    };
    Some(OperandType { scalar, is_list: false, text: None })
}

/// The type of a call's result, or `None` if the call is certain to fail.
pub(super) fn result_type(
    cx: &mut Context<'_>,
    function: Function,
    operands: &[Value],
    args: &[Node],
) -> Option<Ty> {
    if operands.iter().any(|operand| operand.ty == Ty::NEVER) {
        return None;
    }
    let info = function.info();
    let known: Option<Vec<OperandType<'_>>> = operands
        .iter()
        .map(|operand| {
            Some(OperandType {
                text: operand.constant_text(),
                ..operand_type(cx, operand.ty, info.param)?
            })
        })
        .collect();
    let result = match known.map(|known| function.check(&known, cx.dialect)) {
        None => None,
        Some(Ok(result)) => result,
        Some(Err(mismatch)) => {
            let may_be_empty = operands.iter().any(|operand| cx.types.may_be_empty(operand.ty));
            if !(may_be_empty && function.accepts_empty()) {
                cx.mistake_from(mismatch, &spans(args));
                return None;
            }
            let doubt = cx.describe(mismatch, &spans(args));
            cx.tables.mistyped_calls.push(doubt);
            None
        }
    };
    Some(match (info.returns, result) {
        (Returns::Bool, _) => Ty::BOOL,
        (Returns::Int, _) | (_, Some(Scalar::Int)) => Ty::INT,
        (Returns::Float, _) | (_, Some(Scalar::Float)) => Ty::FLOAT,
        (Returns::Text, _) | (_, Some(Scalar::Text)) => Ty::TEXT,
        (Returns::Ints, _) => cx.types.list(Ty::INT, false),
        (Returns::Floats, _) => cx.types.list(Ty::FLOAT, false),
        (Returns::Texts, _) => cx.types.list(Ty::TEXT, false),
        (Returns::ByTypes | Returns::ByValues | Returns::Elements, _) => Ty::DATA,
    })
}
