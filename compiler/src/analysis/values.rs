//! Expressions as values.

use torok_vm::Dialect;
use torok_vm::bytecode::Test;
use torok_vm::diagnostic::Span;
use torok_vm::functions::{Arrangement, Function, Measure, Param, Returns};

use super::cases::{choose, either, map_cases, or_else};
use super::context::Context;
use super::scope::{LevelId, Scope};
use super::selectors::Selection;
use super::sequences::collect;
use super::{
    arrange, brackets, calls, conditions, functions, names, reshape, sections, selectors, text,
    units,
};
use crate::definition::Definition;
use crate::tree::{Form, Literal, Node, Step};
use crate::typed::{Condition, Expression, Local, Statement, Value};
use crate::types::{Ty, Type};

pub(super) fn value<'m>(cx: &mut Context<'m>, node: &'m Node, scope: Scope) -> Value {
    if cx.is_exhausted() {
        return Value::NEVER;
    }
    let value = cx.at(node.span(), |cx| by_form(cx, node, scope));
    cx.tables.note_type(node.span(), value.ty);
    value
}

fn by_form<'m>(cx: &mut Context<'m>, node: &'m Node, scope: Scope) -> Value {
    match node.form() {
        Form::Literal(literal) => {
            cx.tables.note_scope(node.span(), scope);
            Value::literal(literal.clone())
        }
        Form::Name(name) => names::resolve(cx, name, scope, scope.level),
        Form::Select(..) => {
            let Selection { start, steps } = selectors::follow(cx, node, scope);
            selectors::select(cx, start, &steps, scope)
        }
        Form::If { arms, otherwise } => choose(cx, |cx, choice| {
            conditions::conditional(cx, arms, otherwise, scope, &mut |cx, result| {
                let result = result.map_or(Value::NOTHING, |result| value(cx, result, scope));
                choice.give(cx, result);
            });
        }),
        Form::For { sequence, body, .. } => collect(cx, false, |cx, add| {
            selectors::each(cx, sequence, scope, None, &mut |cx, element| {
                let inside = bind_element(cx, node, element, scope);
                let result = value(cx, body, inside);
                add(cx, result);
            });
        }),
        Form::List(items) => collect(cx, !items.is_empty(), |cx, add| {
            for item in items {
                cx.scoped(|cx| {
                    let item = value(cx, item, scope);
                    add(cx, item);
                });
            }
        }),
        Form::Object(entries) => object(cx, entries, scope),
        Form::Quantity { number, unit } => match cx.module.units().parse(unit) {
            Ok(unit) => {
                let ty = cx.types.intern(Type::Quantity(Measure::In(unit)));
                Value::literal(Literal::Float(number)).with_type(ty)
            }
            Err(_) => Value::NEVER,
        },
        Form::Convert { value: operand, unit } => {
            let quantity = value(cx, operand, scope);
            cx.module.units().parse(unit).map_or(Value::NEVER, |unit| {
                units::convert(cx, &quantity, operand.span(), unit, scope)
            })
        }
        Form::Outer { loops, name } => {
            in_loop(cx, scope, loops, |cx, level| Some(names::resolve(cx, name, scope, level)))
        }
        Form::Element { loops } => {
            in_loop(cx, scope, loops, |cx, level| Some(cx.scopes.level(level).element.clone()))
        }
        Form::Pass { loops, fact } => {
            in_loop(cx, scope, loops, |cx, level| sections::fact(cx, level, fact, scope))
        }
        Form::Text(_) | Form::Loop { .. } | Form::File { .. } => {
            text::capture(cx, |cx| text::print(cx, node, scope, scope))
        }
        Form::Expanded { body, arguments } => {
            let inside = functions::enter(cx, arguments, scope);
            value(cx, body, inside)
        }
        Form::FieldOrCall { name, .. } => field_or_call(cx, node, name, scope),
        Form::Call(function, args) => call(cx, node, function, args, scope),
        // These have been reported, but their parts may hold further errors.
        Form::HostCall(..) | Form::Malformed | Form::Missing | Form::Declare(_) => {
            cx.tables.note_scope(node.span(), scope);
            node.args().iter().for_each(|arg| _ = value(cx, arg, scope));
            Value::NEVER
        }
    }
}

/// A call. The functions that need rules, files or laziness are not in the function table.
fn call<'m>(
    cx: &mut Context<'m>,
    node: &'m Node,
    function: Function,
    args: &'m [Node],
    scope: Scope,
) -> Value {
    if let Some(how) = Arrangement::of(function) {
        return arrange::call(cx, function, how, args, scope);
    }
    match (function, args) {
        _ if function.info().returns == Returns::Elements => {
            reshape::call(cx, function, args, scope)
        }
        (Function::Join | Function::Vjoin, _) => {
            text::capture(cx, |cx| text::print(cx, node, scope, scope))
        }
        (Function::File | Function::Script, [name]) => {
            let ty = cx.types.intern(Type::File(node.span()));
            Value::local(open(cx, name, function == Function::Script, scope), ty)
        }
        (Function::Default, [first, second]) => {
            let first = possibly_missing(cx, first, scope);
            or_else(cx, &first, Test::Filled, |cx| {
                let default = value(cx, second, scope);
                units::default_for(cx, first.ty, default, second.span())
            })
        }
        _ if function.runs_with(args.len()) => {
            let operands: Vec<Value> = args.iter().map(|arg| value(cx, arg, scope)).collect();
            calls::watch(cx, function, &operands, args);
            calls::call(cx, function, &operands, args, scope)
        }
        _ => {
            let condition = conditions::condition(cx, node, scope);
            cx.builder.compute(Ty::BOOL, Expression::Truth(condition))
        }
    }
}

/// `value.name`, which calls the function `name` if the value is a scalar.
fn field_or_call<'m>(cx: &mut Context<'m>, node: &'m Node, name: &'m str, scope: Scope) -> Value {
    let (args, field) = node.args().split_at(1);
    let receiver = value(cx, &args[0], scope);
    let either_way =
        |cx: &mut Context<'m>, case: Value, is_scalar: bool| match Function::named(name)
            .filter(|_| is_scalar)
        {
            Some(function) => calls::call(cx, function, &[case], args, scope),
            None => selectors::select(cx, case, &[Step::Field(name, field[0].span())], scope),
        };
    map_cases(cx, &receiver, &mut |cx, case| match *cx.types.get(case.ty) {
        Type::Data => choose(cx, |cx, choice| {
            either(cx, Condition::Test(case.clone(), Test::Scalar), |cx, is_scalar| {
                let result = either_way(cx, case.clone(), is_scalar);
                choice.give(cx, result);
            });
        }),
        Type::Bool | Type::Int | Type::Float | Type::Text | Type::Quantity(_) => {
            either_way(cx, case, true)
        }
        _ => either_way(cx, case, false),
    })
}

/// `scope` with one more variable, whose name stands at `span`.
pub(super) fn bind(
    cx: &mut Context<'_>,
    name: &str,
    span: Span,
    value: Value,
    scope: Scope,
) -> Scope {
    cx.tables.note_definition(span, Definition::Variable(span));
    cx.tables.note_type(span, value.ty);
    cx.scopes.bind(scope, name, span, value)
}

/// The scope of the body of the `for` expression `node`.
pub(super) fn bind_element(
    cx: &mut Context<'_>,
    node: &Node,
    element: Value,
    scope: Scope,
) -> Scope {
    let variable = &node.args()[0];
    bind(cx, variable.as_symbol().unwrap_or_default(), variable.span(), element, scope)
}

/// The operand of `?`, `!?` or `??`. In a lone expression these may ask about an undefined name.
pub(super) fn possibly_missing<'m>(cx: &mut Context<'m>, node: &'m Node, scope: Scope) -> Value {
    if cx.dialect == Dialect::Expression {
        brackets::lenient_value(cx, node, scope)
    } else {
        value(cx, node, scope)
    }
}

/// What `get` gives for the loop that is `loops` out from here.
fn in_loop<'m>(
    cx: &mut Context<'m>,
    scope: Scope,
    loops: usize,
    get: impl FnOnce(&mut Context<'m>, LevelId) -> Option<Value>,
) -> Value {
    cx.tables.note_scope(cx.span(), scope);
    cx.scopes.loops_out(scope, loops).and_then(|level| get(cx, level)).unwrap_or_else(|| {
        let written = cx.sources.quote(cx.span());
        cx.mistake(
            format!("`{written}` needs more enclosing `for` sections than there are here"),
            None,
        )
    })
}

fn object<'m>(cx: &mut Context<'m>, entries: &'m [[Node; 2]], scope: Scope) -> Value {
    let list = cx.builder.new_list();
    let block = cx.block(|cx| {
        for part in entries.as_flattened() {
            cx.scoped(|cx| {
                let value = calls::operand(cx, part, scope);
                cx.builder.add(Statement::Push { list, value });
            });
        }
    });
    cx.builder.compute(Ty::DATA, Expression::Object(block))
}

/// Creates the output that `name` names, and gives its handle.
pub(super) fn open<'m>(
    cx: &mut Context<'m>,
    name: &'m Node,
    executable: bool,
    scope: Scope,
) -> Local {
    let name = text::string(cx, name, scope);
    open_named(cx, name, executable)
}

/// [`open`], for a name that has been evaluated.
pub(super) fn open_named(cx: &mut Context<'_>, name: Value, executable: bool) -> Local {
    cx.builder.define(Ty::DATA, Expression::Open { name, executable })
}

/// Returns the value of a lone expression, as plain data.
pub(super) fn result<'m>(
    cx: &mut Context<'m>,
    variables: &'m [(String, Node)],
    expression: &'m Node,
    mut scope: Scope,
) {
    for (name, node) in variables {
        let bound = value(cx, node, scope);
        scope = cx.scopes.bind(scope, name, node.span(), bound);
    }
    let result = value(cx, expression, scope);
    let plain = cx.at(expression.span(), |cx| calls::plain(cx, &result, Param::Data, scope));
    cx.builder.add(Statement::Return(plain));
}
