//! A graph rewritten as a Python module.
//!
//! A call that is used once is written in place. One that is used more often becomes a local
//! function, cached if it is a singleton, so that it is still built only on first use.

mod names;

use std::collections::BTreeMap;

use names::Names;
use rustc_hash::FxHashMap;
use torok_vm::descend;

use super::node::{Form, Invocation, Literal, Node};
use super::target::{Callable, Home, is_identifier};
use crate::host::Host;
use crate::host::Value;
use crate::repr;

/// What the module's own code defines or uses.
const RESERVED: &str =
    "construct vars local args kwargs _import_file float enumerate repr BaseException";
/// Brackets whose contents are longer than this get a line for each item.
const LINE: usize = 60;

pub(super) fn to_python(graph: &Node, host: Host<'_>) -> String {
    let mut module = Module {
        names: Names::reserving(RESERVED),
        imports: BTreeMap::new(),
        lambdas: FxHashMap::default(),
        definitions: Vec::new(),
        imports_files: false,
    };
    let mut body = Vec::new();
    if !host.variables.is_empty() {
        let defaults = host
            .variables
            .iter()
            .map(|(name, value)| format!("{}: {}", repr::string(name), data(value)));
        body.push(format!(
            "vars = {}",
            bracket("{", defaults.chain(["**vars".to_owned()]).collect(), "}")
        ));
    }
    let own =
        module.scope(graph.children(), "vars", |module, scope| module.expression(graph, scope));
    body.extend(std::mem::take(&mut module.definitions).into_iter().chain(own));

    let import = |(&(home, name), alias): (&(&str, &str), &String)| {
        if alias != name {
            return Some(format!("from {home} import {name} as {alias}"));
        }
        (home != "builtins").then(|| format!("from {home} import {name}"))
    };
    let imports: Vec<String> = module.imports.iter().filter_map(import).collect();
    let header =
        format!("\"\"\"Written by `torok config --emit python`.\"\"\"\n\n{}", imports.join("\n"));
    let helper = module.imports_files.then(|| include_str!("import_file.py").trim_end().to_owned());
    let sections: Vec<String> = [header.trim_end().to_owned()]
        .into_iter()
        .chain(helper)
        .chain([function("construct(**vars)", &body)])
        .collect();
    sections.join("\n\n\n") + "\n"
}

struct Module<'t> {
    names: Names,
    /// What each name from each module is called here.
    imports: BTreeMap<(&'t str, &'t str), String>,
    lambdas: FxHashMap<&'t str, String>,
    /// The lambdas' functions.
    definitions: Vec<String>,
    imports_files: bool,
}

/// The body of `construct` or of a lambda.
struct FunctionBody<'t> {
    /// The dictionary that `!var` reads.
    variables: &'static str,
    uses: FxHashMap<&'t str, usize>,
    functions: FxHashMap<&'t str, String>,
    statements: Vec<String>,
}

impl<'t> Module<'t> {
    /// The statements of a body that returns what `result` writes, which builds `parts`.
    fn scope(
        &mut self,
        parts: Vec<&'t Node>,
        variables: &'static str,
        result: impl FnOnce(&mut Self, &mut FunctionBody<'t>) -> String,
    ) -> Vec<String> {
        let mut scope = FunctionBody {
            variables,
            uses: FxHashMap::default(),
            functions: FxHashMap::default(),
            statements: Vec::new(),
        };
        parts.into_iter().for_each(|node| count_uses(node, 1, &mut scope.uses));
        let result = result(self, &mut scope);
        scope.statements.push(format!("return {result}"));
        scope.statements
    }

    fn expression(&mut self, node: &'t Node, scope: &mut FunctionBody<'t>) -> String {
        let mut all = |nodes: &'t [Node]| {
            nodes.iter().map(|node| descend(|| self.expression(node, scope))).collect::<Vec<_>>()
        };
        match node.form() {
            Form::Literal(value) => literal(value),
            Form::List(items) => bracket("[", all(items), "]"),
            Form::Tuple(only) if only.len() == 1 => format!("({},)", all(only).concat()),
            Form::Tuple(items) => bracket("(", all(items), ")"),
            Form::Dict(entries) => {
                bracket("{", entries.iter().map(|entry| all(entry).join(": ")).collect(), "}")
            }
            Form::Var { name, default } => {
                let variables = scope.variables;
                let name = repr::string(name);
                match default
                    .as_ref()
                    .map(|default| (default.literal(), self.expression(default, scope)))
                {
                    None => format!("{variables}[{name}]"),
                    Some((Some(_), default)) => format!("{variables}.get({name}, {default})"),
                    Some((None, default)) => {
                        format!("({variables}[{name}] if {name} in {variables} else {default})")
                    }
                }
            }
            Form::Singleton(invocation) => self.use_of(invocation, true, scope),
            Form::Factory(invocation) => self.use_of(invocation, false, scope),
            Form::Lambda(lambda) => self.lambda(lambda),
        }
    }

    fn use_of(
        &mut self,
        invocation: &'t Invocation,
        is_singleton: bool,
        scope: &mut FunctionBody<'t>,
    ) -> String {
        if scope.uses.get(&*invocation.name).is_none_or(|&uses| uses == 1) {
            return self.call(invocation, scope);
        }
        if !scope.functions.contains_key(&*invocation.name) {
            let call = self.call(invocation, scope);
            let name = self.names.fresh(&invocation.name);
            let decorator = if is_singleton {
                format!("@{}\n", self.import("functools", "cache"))
            } else {
                String::new()
            };
            scope
                .statements
                .push(decorator + &function(&format!("{name}()"), &[format!("return {call}")]));
            scope.functions.insert(&invocation.name, name);
        }
        format!("{}()", scope.functions[&*invocation.name])
    }

    fn lambda(&mut self, lambda: &'t Invocation) -> String {
        if !self.lambdas.contains_key(&*lambda.name) {
            let bind =
                "local = {**vars, **{f'arg{n}': arg for n, arg in enumerate(args)}, **kwargs}"
                    .to_owned();
            let body = [
                vec![bind],
                self.scope(lambda.children(), "local", |module, scope| module.call(lambda, scope)),
            ]
            .concat();
            let name = self.names.fresh(&format!("call_{}", lambda.name));
            self.definitions.push(function(&format!("{name}(*args, **kwargs)"), &body));
            self.lambdas.insert(&lambda.name, name);
        }
        self.lambdas[&*lambda.name].clone()
    }

    fn call(&mut self, invocation: &'t Invocation, scope: &mut FunctionBody<'t>) -> String {
        let callee =
            Callable::parse(&invocation.callable).map(|Callable { home, path }| match home {
                Home::Module(module) => {
                    let (name, attributes) = path.split_at(path.find('.').unwrap_or(path.len()));
                    self.import(module, name) + attributes
                }
                Home::File(file) => {
                    self.imports_files = true;
                    let search_path = invocation
                        .search_path
                        .as_ref()
                        .map(|folders| self.expression(folders, scope));
                    bracket(
                        "_import_file(",
                        [repr::string(file)].into_iter().chain(search_path).collect(),
                        ").",
                    ) + path
                }
            });
        let mut arguments: Vec<String> = invocation
            .positional
            .iter()
            .map(|node| descend(|| self.expression(node, scope)))
            .collect();
        for [key, value] in &invocation.keywords {
            let key = key.as_text().unwrap_or_default();
            let value = descend(|| self.expression(value, scope));
            // Python would normalize a name that is not ASCII.
            let is_plain = key.is_ascii() && is_identifier(key);
            arguments.push(if is_plain {
                format!("{key}={value}")
            } else {
                format!("**{{{}: {value}}}", repr::string(key))
            });
        }
        callee.unwrap_or_default() + &bracket("(", arguments, ")")
    }

    fn import(&mut self, module: &'t str, name: &'t str) -> String {
        self.imports.entry((module, name)).or_insert_with(|| self.names.fresh(name)).clone()
    }
}

/// Counts how often each call is built, as 1 or as more. `times` is how often `node` is.
fn count_uses<'t>(node: &'t Node, times: usize, uses: &mut FxHashMap<&'t str, usize>) {
    let inner_times = match node.form() {
        Form::Lambda(_) => return,
        Form::Singleton(Invocation { name, .. }) | Form::Factory(Invocation { name, .. }) => {
            let count = uses.entry(name).or_default();
            let before = std::mem::replace(count, (*count + times).min(2));
            // A singleton's arguments are built once, and a factory's as often as it is.
            if let Form::Singleton(_) = node.form() {
                usize::from(before == 0)
            } else {
                *count - before
            }
        }
        _ => times,
    };
    if inner_times > 0 {
        node.children()
            .into_iter()
            .for_each(|node| descend(|| count_uses(node, inner_times, uses)));
    }
}

fn literal(literal: &Literal) -> String {
    data(&match literal {
        Literal::Bool(truth) => Value::Bool(*truth),
        Literal::Int(n) => Value::Int(*n),
        Literal::Float(x) => Value::Float(*x),
        Literal::Text(text) => Value::Text(text.clone()),
        Literal::Null => Value::Null,
    })
}

fn data(value: &Value) -> String {
    match value {
        Value::Bool(truth) => repr::truth(*truth).to_owned(),
        Value::Int(n) => n.to_string(),
        Value::Float(x) if x.is_finite() => repr::float(*x),
        Value::Float(x) => format!("float('{}')", repr::float(*x)),
        Value::Text(text) => repr::string(text),
        Value::List(items) => bracket("[", items.iter().map(data).collect(), "]"),
        Value::Object(entries) => bracket(
            "{",
            entries
                .iter()
                .map(|(key, value)| format!("{}: {}", repr::string(key), data(value)))
                .collect(),
            "}",
        ),
        Value::Null => "None".to_owned(),
    }
}

/// Strings are written with escapes, so every line break in code is layout.
fn indent(code: &str) -> String {
    code.split('\n')
        .map(|line| if line.is_empty() { String::new() } else { format!("    {line}") })
        .collect::<Vec<_>>()
        .join("\n")
}

fn bracket(open: &str, items: Vec<String>, close: &str) -> String {
    let inline = items.join(", ");
    if inline.len() <= LINE && !inline.contains('\n') {
        return format!("{open}{inline}{close}");
    }
    format!("{open}\n{},\n{close}", indent(&items.join(",\n")))
}

fn function(signature: &str, statements: &[String]) -> String {
    format!("def {signature}:\n{}", indent(&statements.join("\n\n")))
}
