//! A graph rewritten as a Python module.
//!
//! A call that is used once is written in place. One that is used more often becomes a local
//! function, cached if it is a singleton, so that it is still built only on first use.

mod code;
mod names;

use std::collections::BTreeMap;

use code::{bracket, data, function, literal};
use names::Names;
use rustc_hash::FxHashMap;
use torok_vm::descend;

use super::node::{Form, Invocation, Node};
use super::target::{Callable, Home, is_identifier};
use crate::host::Host;
use crate::repr;

/// What the module's own code defines or uses.
const RESERVED: &str =
    "construct vars local args kwargs _import_file float enumerate repr BaseException";

/// The callables that Forgather adds to Python's built-in ones.
const VIEWS: [&str; 3] = ["keys", "values", "items"];

/// A way to write a node.
type Writer<'t> = fn(&mut Module<'t>, &'t Node, &mut FunctionBody<'t>) -> String;

pub(super) fn to_python(graph: &Node, host: Host<'_>) -> String {
    let mut module = Module {
        names: Names::reserving(RESERVED),
        imports: BTreeMap::new(),
        lambdas: FxHashMap::default(),
        helpers: FxHashMap::default(),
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
    let own = module.scope(vec![graph], "vars", |module, scope| module.expression(graph, scope));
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
    /// The function that stands for each name from each module, where no import can.
    helpers: FxHashMap<(&'t str, &'t str), String>,
    /// The functions of the lambdas and the helpers.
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
        self.written(node, Self::expression, scope)
    }

    /// An argument of `!meta`. What a tag would build is left to a function that builds it.
    fn unbuilt(&mut self, node: &'t Node, scope: &mut FunctionBody<'t>) -> String {
        match node.form() {
            Form::Var { .. } | Form::Singleton(_) | Form::Meta(_) | Form::Factory(_) => {
                format!("(lambda: {})", self.expression(node, scope))
            }
            _ => self.written(node, Self::unbuilt, scope),
        }
    }

    /// The code for `node`. If it is a container, `part` writes what is in it.
    fn written(
        &mut self,
        node: &'t Node,
        part: Writer<'t>,
        scope: &mut FunctionBody<'t>,
    ) -> String {
        let mut all = |nodes: &'t [Node]| {
            nodes.iter().map(|node| descend(|| part(self, node, scope))).collect::<Vec<_>>()
        };
        match node.form() {
            Form::Literal(value) => literal(value),
            Form::List(items) => bracket("[", all(items), "]"),
            Form::Tuple(only) if only.len() == 1 => format!("({},)", all(only).concat()),
            Form::Tuple(items) => bracket("(", all(items), ")"),
            Form::Set(none) if none.is_empty() => self.import("builtins", "set") + "()",
            Form::Set(members) => bracket("{", all(members), "}"),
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
            Form::Singleton(invocation) => self.use_of(invocation, true, Self::expression, scope),
            Form::Meta(invocation) => self.use_of(invocation, true, Self::unbuilt, scope),
            Form::Factory(invocation) => self.use_of(invocation, false, Self::expression, scope),
            Form::Lambda(lambda) => self.lambda(lambda),
        }
    }

    fn use_of(
        &mut self,
        invocation: &'t Invocation,
        is_singleton: bool,
        argument: Writer<'t>,
        scope: &mut FunctionBody<'t>,
    ) -> String {
        if scope.uses.get(&*invocation.name).is_none_or(|&uses| uses == 1) {
            return self.call(invocation, argument, scope);
        }
        if !scope.functions.contains_key(&*invocation.name) {
            let call = self.call(invocation, argument, scope);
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
                self.scope(lambda.children(), "local", |module, scope| {
                    module.call(lambda, Self::expression, scope)
                }),
            ]
            .concat();
            let name = self.names.fresh(&format!("call_{}", lambda.name));
            self.definitions.push(function(&format!("{name}(*args, **kwargs)"), &body));
            self.lambdas.insert(&lambda.name, name);
        }
        self.lambdas[&*lambda.name].clone()
    }

    fn call(
        &mut self,
        invocation: &'t Invocation,
        argument: Writer<'t>,
        scope: &mut FunctionBody<'t>,
    ) -> String {
        let callee =
            Callable::parse(&invocation.callable).map(|Callable { home, path }| match home {
                Home::Module("builtins") if VIEWS.contains(&path) => self.view(path),
                Home::Module(module) | Home::Relative(module) => {
                    let (name, attributes) = path.split_at(path.find('.').unwrap_or(path.len()));
                    let is_relative = matches!(home, Home::Relative(_));
                    let imported = if is_relative {
                        self.import_late(module, name)
                    } else {
                        self.import(module, name)
                    };
                    imported + attributes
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
            .map(|node| descend(|| argument(self, node, scope)))
            .collect();
        for [key, value] in &invocation.keywords {
            let key = key.as_text().unwrap_or_default();
            let value = descend(|| argument(self, value, scope));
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

    /// The function for one of the [`VIEWS`]. It gives a list, as it does without Python.
    fn view(&mut self, name: &'t str) -> String {
        let body = format!("return [*mapping.{name}()]");
        self.helper(("builtins", name), name, "(mapping)", body)
    }

    /// Code that imports `name` only when it runs. A relative import works only in a package, and
    /// a module that is in none must still load.
    fn import_late(&mut self, module: &'t str, name: &'t str) -> String {
        let body = format!("from {module} import {name}\n\nreturn {name}");
        self.helper((module, name), &format!("import_{name}"), "()", body) + "()"
    }

    /// The name of the function for `key`, which is defined on first use.
    fn helper(
        &mut self,
        key: (&'t str, &'t str),
        wanted: &str,
        parameters: &str,
        body: String,
    ) -> String {
        let define = || {
            let name = self.names.fresh(wanted);
            self.definitions.push(function(&format!("{name}{parameters}"), &[body]));
            name
        };
        self.helpers.entry(key).or_insert_with(define).clone()
    }

    fn import(&mut self, module: &'t str, name: &'t str) -> String {
        self.imports.entry((module, name)).or_insert_with(|| self.names.fresh(name)).clone()
    }
}

/// Counts how often each call is built, as 1 or as more. `times` is how often `node` is.
fn count_uses<'t>(node: &'t Node, times: usize, uses: &mut FxHashMap<&'t str, usize>) {
    let inner_times = match node.form() {
        Form::Lambda(_) => return,
        Form::Singleton(call) | Form::Meta(call) | Form::Factory(call) => {
            let count = uses.entry(&call.name).or_default();
            let before = std::mem::replace(count, (*count + times).min(2));
            match node.form() {
                // A singleton's arguments are built once, and a factory's as often as it is.
                Form::Singleton(_) => usize::from(before == 0),
                Form::Factory(_) => *count - before,
                // Its callable may build them any number of times.
                _ => 2 * usize::from(before == 0),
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
