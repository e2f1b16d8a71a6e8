//! Building, evaluating and rewriting expressions.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use pretty_assertions::assert_eq;
use torok::expr::{Expr, Functions, Literal, Rewriter, Rewriting, Scope};
use torok::{Error, Value};

use crate::{message, places};

fn parse(text: &str) -> Expr {
    text.parse().unwrap()
}

#[test]
fn a_built_expression_equals_the_parsed_one() {
    let [a, b] = ["a", "b"].map(|name| move || Expr::var(name));
    for (built, text) in [
        ((a() + 1) * b() - 2.5, "(a + 1) * b - 2.5"),
        (-a() / (b() % 3), "-a / (b % 3)"),
        (a().lt(1) & !b() | a().gte(b()), "a < 1 && !b || a >= b"),
        (a().equals("yes").differs(b().lte(0)), "(a == \"yes\") != (b <= 0)"),
        (a().field("rows").at(0), "a.rows[0]"),
        (Expr::call("pow", [a(), 2.into()]), "a.pow(2)"),
    ] {
        assert_eq!(built, parse(text));
    }
    assert_ne!(a() - b(), parse("b - a"));
}

#[test]
fn an_expression_can_be_inspected_and_printed() {
    let expr = parse("depth * 2");
    let [variable, leaf] = &expr.args()[..] else { panic!("{expr}") };
    assert_eq!([expr.function(), variable.function(), leaf.function()], ["*", "?", "_"]);
    assert_eq!([expr.literal(), leaf.literal()], [None, Some(&Literal::Int(2))]);
    assert_eq!([format!("{expr}"), format!("{expr:?}")], ["(* (? :depth), 2)", "(* (? (_ :depth)), (_ 2))"]);
}

#[test]
fn printed_and_serialized_expressions_read_back() {
    let awkward = Expr::from(vec![Value::Null, "a \"b\",\n\\ (é)".into(), i64::MIN.into(), 1e-7.into(), 2.0.into()]);
    for expr in [parse("if a? { 5 (m/s) } else { for x in xs[n > 1] { x.y } }"), Expr::var("two words"), awkward] {
        assert_eq!(Expr::from_ast(&format!("{expr}")).unwrap(), expr);
        assert_eq!(Expr::from_ast(&format!("{expr:?}")).unwrap(), expr);
        assert_eq!(serde_json::from_str::<Expr>(&serde_json::to_string(&expr).unwrap()).unwrap(), expr);
    }
    assert!(serde_json::from_str::<Expr>("\"(+ 1,\"").is_err());
}

#[test]
fn a_compiled_expression_serves_many_scopes() {
    let compiled = parse("item * 2").compile().unwrap();
    let twice = |item: Value| compiled.eval(&Scope::new().with("item", item));
    assert_eq!(twice(21.into()).unwrap(), 42.into());
    assert_eq!(places(&twice(i64::MAX.into()).unwrap_err())[0].0, "<expression>");
    assert_eq!(twice("ha".into()).unwrap(), "haha".into());
}

#[test]
fn host_functions_add_to_the_table_and_replace_its_entries() {
    let functions = Functions::new()
        .with("backwards", |call| Ok(Value::List(call.positional.iter().rev().cloned().collect())))
        .with("+", |_| Ok("plus".into()));
    let (expr, scope) = (parse("backwards(n, 1 + 2, abs(-4))"), Scope::new().with("n", 7));
    assert_eq!(expr.apply(&functions, &scope).unwrap(), Value::List(vec![4.into(), "plus".into(), 7.into()]));
    assert!(message(&expr.eval(&scope).unwrap_err()).contains("backwards"));
}

#[test]
fn a_host_function_runs_only_when_reached_and_its_error_gets_a_place() {
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let functions = Functions::new().with("sensor", move |_| {
        counter.fetch_add(1, Ordering::Relaxed);
        Err(Error::new("the sensor is unplugged"))
    });
    let read = |live: bool| parse("live && sensor()").apply(&functions, &Scope::new().with("live", live));
    assert_eq!((read(false).unwrap(), calls.load(Ordering::Relaxed)), (false.into(), 0));
    let error = read(true).unwrap_err();
    assert!(message(&error).contains("the sensor is unplugged"), "{error}");
    assert_eq!((places(&error), calls.load(Ordering::Relaxed)), (vec![("<expression>", 1, 9)], 1));
}

fn name_of(variable: &Expr) -> String {
    match variable.args()[0].literal() {
        Some(Literal::Symbol(name)) => name.clone(),
        other => panic!("{other:?} is no name"),
    }
}

#[test]
fn a_rewriter_produces_a_value() {
    let number = |value: Option<&Value>| match value {
        Some(&Value::Int(n)) => Ok(n),
        _ => Err(Error::new("not an int")),
    };
    let calculator = Rewriter::new()
        .rule("_", |_, leaf| number(Some(&leaf.eval(&Scope::new())?)))
        .rule("?", |rewriting, variable| number(rewriting.scope().get(&name_of(variable))))
        .rule("+", |rewriting, sum| Ok(rewriting.apply_to_args(sum)?.iter().sum()))
        .rule("*", |rewriting, product| Ok(rewriting.apply_to_args(product)?.iter().product()));
    let calculate = |text: &str| calculator.rewrite(&parse(text), &Scope::new().with("n", 4));
    assert_eq!(calculate("(n + 1) * n").unwrap(), 20);
    assert_eq!(message(&calculate("1 + m").unwrap_err()), "not an int");
    assert_eq!(message(&calculate("n % 2").unwrap_err()), "there is no rule for `%`");
}

#[test]
fn a_rewriter_produces_source_text() {
    let to_postfix = Rewriter::new()
        .rule("_", |_, leaf| Ok(leaf.to_string()))
        .rule("?", |_, variable| Ok(format!("{} @", name_of(variable))))
        .otherwise(|rewriting, call| Ok(format!("{} {}", rewriting.apply_to_args(call)?.join(" "), call.function())));
    assert_eq!(to_postfix.rewrite(&parse("sqrt(w * 3) - h"), &Scope::new()).unwrap(), "w @ 3 * sqrt h @ -");
}

#[test]
fn a_rewriter_produces_another_tree() {
    let expand = Rewriter::new()
        .rule("square", |rewriting, call| rewriting.apply(&(call.args()[0].clone() * call.args()[0].clone())))
        .otherwise(|rewriting, node| Ok(node.with_args(rewriting.apply_to_args(node)?)));
    let expanded = expand.rewrite(&parse("square(square(2) + n)"), &Scope::new()).unwrap();
    assert_eq!(expanded, parse("(2 * 2 + n) * (2 * 2 + n)"));
    assert_eq!(expanded.fold(), parse("(4 + n) * (4 + n)"));
    assert_eq!(expanded.eval(&Scope::new().with("n", 1)).unwrap(), 25.into());
}

#[test]
fn rules_that_never_end_are_an_error() {
    let endless = Rewriter::new().otherwise(|rewriting: &Rewriting<'_, ()>, node| rewriting.apply(node));
    assert!(message(&endless.rewrite(&parse("1"), &Scope::new()).unwrap_err()).contains("without end"));
}
