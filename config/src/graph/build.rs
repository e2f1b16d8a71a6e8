//! Building a graph: variables, singletons, factories and lambdas.

use rustc_hash::FxHashMap;
use torok_vm::descend;
use torok_vm::diagnostic::{Diagnostic, Span, excerpt};
use torok_vm::{limits, names};

use super::call::{Call, CallError};
use super::callables::CALLABLES;
use super::error;
use super::node::{Form, Invocation, Node};
use super::object::{Kind, Object, check_size};
use crate::host::Host;
use crate::host::Value;

/// The values that building one graph may make or pass to calls, in all.
const FUEL: usize = 50_000_000;

type Built<'t> = Result<Object<'t>, Diagnostic>;

pub(super) fn build<'t>(graph: &'t Node, host: Host<'t>) -> Built<'t> {
    Builder { host, fuel: FUEL, depth: 0 }.node(graph, &mut Frame::default())
}

/// The whole graph, or one call of a lambda.
#[derive(Default)]
struct Frame<'t> {
    arguments: Vec<Object<'t>>,
    singletons: FxHashMap<&'t str, Object<'t>>,
}

pub(super) struct Builder<'t> {
    host: Host<'t>,
    fuel: usize,
    /// How many lambdas are being called inside one another.
    depth: usize,
}

impl<'t> Builder<'t> {
    fn spend(&mut self, values: usize, span: Span) -> Result<(), Diagnostic> {
        self.fuel = self.fuel.checked_sub(values).ok_or_else(|| {
            error(format!("building the config takes more than {FUEL} steps"), span)
        })?;
        Ok(())
    }

    fn node(&mut self, node: &'t Node, frame: &mut Frame<'t>) -> Built<'t> {
        let span = node.span;
        self.spend(1, span)?;
        let kind = match node.form() {
            Form::Literal(literal) => Kind::of_literal(literal),
            Form::List(items) => Kind::List(self.all(items, frame)?.into()),
            Form::Tuple(items) => Kind::Tuple(self.all(items, frame)?.into()),
            Form::Set(members) => {
                Kind::set(self.all(members, frame)?).map_err(|reason| error(reason, span))?
            }
            Form::Dict(entries) => {
                Kind::dict(self.all(entries.as_flattened(), frame)?.as_chunks().0.iter().cloned())
                    .map_err(|reason| error(reason, span))?
            }
            Form::Var { name, default } => {
                return self.variable(name, default.as_ref(), span, frame);
            }
            Form::Lambda(lambda) => Kind::Lambda(lambda),
            Form::Meta(meta) => {
                let error = error(
                    format!(
                        "only Python can give `{}` arguments that are not built",
                        excerpt(&meta.callable)
                    ),
                    span,
                );
                return Err(error.help("`torok config --emit python` writes a module that can"));
            }
            Form::Factory(factory) => return self.invoke(factory, frame),
            Form::Singleton(singleton) => {
                if !frame.singletons.contains_key(&*singleton.name) {
                    let object = self.invoke(singleton, frame)?;
                    frame.singletons.insert(&singleton.name, object);
                }
                return Ok(frame.singletons[&*singleton.name].clone());
            }
        };
        kind.at(span).map_err(|reason| error(reason, span))
    }

    fn all(
        &mut self,
        nodes: impl IntoIterator<Item = &'t Node>,
        frame: &mut Frame<'t>,
    ) -> Result<Vec<Object<'t>>, Diagnostic> {
        let mut size = 0;
        let mut one = |node: &'t Node| {
            let object = descend(|| self.node(node, frame))?;
            size += object.size();
            check_size(size).map(|()| object).map_err(|reason| error(reason, node.span))
        };
        nodes.into_iter().map(&mut one).collect()
    }

    fn variable(
        &mut self,
        name: &str,
        default: Option<&'t Node>,
        span: Span,
        frame: &mut Frame<'t>,
    ) -> Built<'t> {
        let position = name
            .strip_prefix("arg")
            .and_then(|digits| digits.parse().ok())
            .filter(|n: &usize| name == format!("arg{n}"));
        if let Some(argument) = position.and_then(|position| frame.arguments.get(position)) {
            return Ok(argument.clone());
        }
        if let Some(value) = self.host.variables.get(name) {
            let object = Kind::of_value(value, span).and_then(|kind| kind.at(span));
            let object = object.map_err(|reason| error(reason, span))?;
            return self.spend(object.size(), span).map(|()| object);
        }
        let Some(default) = default else {
            let name = excerpt(name);
            let help = format!(
                "pass `--set {name}=VALUE` or give it a `default`; \
                 Jinja's `set` does not reach `!var`"
            );
            return Err(error(format!("the variable `{name}` has no value"), span).help(help));
        };
        self.node(default, frame)
    }

    fn invoke(&mut self, invocation: &'t Invocation, frame: &mut Frame<'t>) -> Built<'t> {
        let Invocation { callable, positional, keywords, .. } = invocation;
        let span = invocation.span;
        let is_hosted = self.host.callables.has(callable);
        let built_in = CALLABLES
            .iter()
            .find(|(name, ..)| *name == callable.strip_prefix("builtins:").unwrap_or(callable));
        if !is_hosted && built_in.is_none() {
            let guess = names::did_you_mean(callable, CALLABLES.iter().map(|&(name, ..)| name));
            let guess = guess.map(|guess| guess + " ").unwrap_or_default();
            let error = error(format!("torok cannot call `{}` itself", excerpt(callable)), span);
            return Err(error.help(guess + "`torok config --emit python` writes a module that can"));
        }
        let positional = self.all(positional, frame)?;
        let values = self.all(keywords.iter().map(|[_, value]| value), frame)?;
        self.spend(positional.iter().chain(&values).map(Object::size).sum(), span)?;
        let keywords = keywords.iter().filter_map(|[key, _]| key.as_text()).zip(values).collect();
        let mut call = Call { builder: self, positional, keywords, span };
        let result = match built_in.filter(|_| !is_hosted) {
            Some((_, parameters, run)) => call.check(parameters).and_then(|()| run(&mut call)),
            None => hosted(callable, &call),
        };
        let object = result.and_then(|kind| Ok(kind.at(span)?)).map_err(|cause| match cause {
            CallError::Own(reason) => {
                error(format!("`{}` failed: {reason}", excerpt(callable)), span)
            }
            CallError::Placed(diagnostic) => diagnostic,
        })?;
        self.spend(object.size(), span).map(|()| object)
    }

    pub(super) fn call_lambda(
        &mut self,
        lambda: &Object<'t>,
        arguments: Vec<Object<'t>>,
    ) -> Result<Object<'t>, CallError> {
        let Kind::Lambda(body) = &lambda.kind else { return Err(lambda.not("a `!lambda`").into()) };
        if self.depth == limits::NESTING {
            return Err(
                format!("lambdas call each other more than {} deep", limits::NESTING).into()
            );
        }
        self.depth += 1;
        let result = descend(|| self.invoke(body, &mut Frame { arguments, ..Frame::default() }));
        self.depth -= 1;
        Ok(result?)
    }
}

fn hosted<'t>(name: &str, call: &Call<'_, 't>) -> Result<Kind<'t>, CallError> {
    let positional =
        call.positional.iter().map(Object::to_value).collect::<Result<Vec<Value>, _>>()?;
    let keywords =
        call.keywords.iter().map(|(key, value)| Ok(((*key).to_owned(), value.to_value()?)));
    let keywords = keywords.collect::<Result<Vec<_>, Diagnostic>>()?;
    let result = call.builder.host.callables.call(name, positional, keywords);
    Ok(Kind::of_value(&result?, call.span)?)
}
