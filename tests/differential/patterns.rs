//! Random patterns with recursive atoms, on random trees.

use fastrand::Rng;
use torok::convert::Converter;
use torok::{Engine, Options, Program};

fn some(rng: &mut Rng, mut one: impl FnMut(&mut Rng) -> String) -> Vec<String> {
    (0..rng.usize(..4)).map(|_| one(rng)).collect()
}

fn pattern(rng: &mut Rng, depth: usize) -> String {
    const LEAVES: [&str; 12] =
        ["nil", "int", "any", "bool", "true", "false", "0", "2", "a", "b", "unknown", "[]"];
    let inner = |rng: &mut Rng| pattern(rng, depth - 1);
    match rng.usize(..if depth == 0 { 1 } else { 7 }) {
        0 | 1 => (*rng.choice(&LEAVES).unwrap()).to_owned(),
        2 => format!("<{}.{}>", inner(rng), inner(rng)),
        3 => format!("({})[]", inner(rng)),
        4 => format!("{}|{}", inner(rng), inner(rng)),
        5 => format!("[{}]", some(rng, inner).join(",")),
        _ => format!("[{}]", [some(rng, inner), vec!["...".to_owned()]].concat().join(",")),
    }
}

fn tree(rng: &mut Rng, depth: usize) -> String {
    match rng.usize(..if depth == 0 { 1 } else { 3 }) {
        0 => rng.u8(..4).to_string(),
        1 => format!("<{}.{}>", tree(rng, depth - 1), tree(rng, depth - 1)),
        _ => format!("[{}]", some(rng, |rng| tree(rng, depth - 1)).join(",")),
    }
}

#[test]
fn patterns() {
    let mut matched = 0;
    let mut mismatched = 0;
    for seed in 0..crate::case_count() as u64 {
        let rng = &mut Rng::with_seed(seed);
        let [main, a, b] = [3, 2, 2].map(|depth| pattern(rng, depth));
        let program = Program::from_pattern(&main, &[("a", &a), ("b", &b)]).unwrap();
        let reloaded = Program::from_bytes(&program.to_bytes()).unwrap();
        let mut converters =
            [(&program, Engine::Interpreter), (&program, Engine::Vm), (&reloaded, Engine::Vm)].map(
                |(program, engine)| {
                    let mut options = Options::default();
                    options.engine = engine;
                    Converter::new(program, &options).unwrap()
                },
            );
        for tree in (0..5).map(|_| tree(rng, 3)) {
            let [expected, on_vm, from_artifact] =
                converters.each_mut().map(|converter| converter.convert(&tree).ok());
            assert!(
                on_vm == expected && from_artifact == expected,
                "seed {seed}: {main}, a={a}, b={b} on {tree}\n{expected:?}\n{on_vm:?}"
            );
            let has_error = expected.is_none_or(|converted| converted.errors().next().is_some());
            *if has_error { &mut mismatched } else { &mut matched } += 1;
        }
    }
    assert!(matched > mismatched / 10 && mismatched > matched / 10, "both outcomes must be tested");
}
