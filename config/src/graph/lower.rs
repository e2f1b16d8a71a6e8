//! YAML with Forgather's tags to a graph.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use torok_vm::diagnostic::{Diagnostic, Span, excerpt};
use torok_vm::load::{Content, Document, yaml};
use torok_vm::{descend, names};

use super::node::{Form, Invocation, Literal, Node};
use super::object::Kind;
use super::target::Callable;
use super::{error, scalar};

const TAGS: [&str; 6] = ["!tuple", "!var", "!singleton", "!factory", "!lambda", "!meta"];

type Lowered<T = Node> = Result<T, Diagnostic>;

/// The value that `text` describes.
pub(super) fn value(text: &str) -> Lowered {
    let mut defined = FxHashMap::default();
    let document = yaml::parse_with(text, |span| {
        defined.insert(&text[span.range()], span).map_or(Ok(()), |first| {
            let message = format!("the anchor `{}` is defined twice", excerpt(&text[span.range()]));
            Err(Diagnostic::error(message).at(span, "again here").at(first, "first here"))
        })
    })?;
    Lowering { text, ..Lowering::default() }.value(&document)
}

/// The graph of a whole config, without what only its dot names hold.
pub(super) fn config(text: &str) -> Lowered {
    let root = value(text)?;
    let is_shown = |[key, _]: &&[Node; 2]| !key.as_text().is_some_and(|key| key.starts_with('.'));
    let form = match root.form() {
        Form::Dict(entries) => Form::Dict(entries.iter().filter(is_shown).cloned().collect()),
        Form::Lambda(call) => Form::Factory(call.clone()),
        _ => return Ok(root),
    };
    Ok(Node::new(form, root.span))
}

#[derive(Default)]
struct Lowering<'t> {
    text: &'t str,
    /// Aliases share their anchor's node, which is what makes a singleton one.
    done: FxHashMap<*const Document, Node>,
    names: FxHashSet<String>,
    /// The first singleton with each `identity`, which stands for them all.
    identities: FxHashMap<String, Node>,
}

impl Lowering<'_> {
    fn value(&mut self, document: &Document) -> Lowered {
        if let Some(node) = self.done.get(&std::ptr::from_ref(document)) {
            return Ok(node.clone());
        }
        let node = descend(|| match document.tag.as_deref() {
            Some(tag) if tag != "!" => self.tagged(tag, document),
            _ => self.untagged(document),
        })?;
        if document.tag.is_some() || node.literal().is_none() {
            self.done.insert(document, node.clone());
        }
        Ok(node)
    }

    fn untagged(&mut self, document: &Document) -> Lowered {
        let span = document.span;
        let too_large = || error("this int does not fit in 64 bits", span);
        let form = match &document.content {
            Content::Plain(text) | Content::Number(text) => {
                Form::Literal(scalar::resolve(text).ok_or_else(too_large)?)
            }
            Content::Text(text) => Form::Literal(Literal::Text(text.to_string())),
            Content::Bool(truth) => Form::Literal(Literal::Bool(*truth)),
            Content::List(items) => Form::List(self.items(items)?),
            Content::Map(_) => Form::Dict(self.entries(document)?),
        };
        Ok(Node::new(form, span))
    }

    fn items(&mut self, items: &[Rc<Document>]) -> Lowered<Vec<Node>> {
        items.iter().map(|item| self.value(item)).collect()
    }

    fn entries(&mut self, map: &Document) -> Lowered<Vec<[Node; 2]>> {
        let mut entries = IndexMap::new();
        self.merge(map, &mut entries)?;
        Ok(entries.into_values().collect())
    }

    /// Adds what `map` merges and then its own entries. A later one replaces an earlier one's
    /// value.
    fn merge(&mut self, map: &Document, entries: &mut IndexMap<String, [Node; 2]>) -> Lowered<()> {
        let Content::Map(written) = &map.content else {
            return Err(error("`<<` merges only mappings", map.span));
        };
        let (merges, own): (Vec<_>, Vec<_>) =
            written.iter().partition(|(key, _)| key.plain() == Some("<<"));
        for (_, value) in merges {
            self.value(value)?;
            let sources = if let Content::List(maps) = &value.content {
                &maps[..]
            } else {
                std::slice::from_ref(value)
            };
            if let Some(call) = sources
                .iter()
                .find(|source| source.tag.as_deref().is_some_and(|tag| !tag.starts_with("!!")))
            {
                return Err(error("`<<` merges only mappings, not what a tag builds", call.span));
            }
            sources.iter().rev().try_for_each(|source| self.merge(source, entries))?;
        }
        for (key, value) in own {
            let key = self.value(key)?;
            let value = self.value(value)?;
            if let Form::List(_) | Form::Dict(_) | Form::Set(_) = key.form() {
                let help = "a `{{ }}` that was not meant for Jinja reads as a mapping in a mapping";
                return Err(error("a key cannot be a list or a mapping", key.span)
                    .maybe_help(matches!(key.form(), Form::Dict(_)).then(|| help.into())));
            }
            let entry = entries.entry(as_key(&key).unwrap_or_else(|| format!("{key:?}")));
            entry.and_modify(|[_, old]| *old = value.clone()).or_insert([key, value]);
        }
        Ok(())
    }

    fn tagged(&mut self, tag: &str, document: &Document) -> Lowered {
        let span = yaml::property(self.text, document.span, '!').unwrap_or(document.span);
        let scalar = match &document.content {
            Content::Plain(text) | Content::Text(text) => Some(&**text),
            _ => None,
        };
        let unfit = |wanted: &str| error(format!("`{}` needs {wanted}", excerpt(tag)), span);
        let leaf = |literal: Option<Literal>, wanted| {
            literal
                .map(|literal| Node::new(Form::Literal(literal), span))
                .ok_or_else(|| unfit(wanted))
        };
        match (tag.split_once(':').unwrap_or((tag, "")), &document.content) {
            (("!!str", ""), _) => leaf(scalar.map(|text| Literal::Text(text.into())), "a scalar"),
            (("!!null", ""), _) => leaf(scalar.map(|_| Literal::Null), "a scalar"),
            (("!!bool", ""), _) => leaf(
                scalar.and_then(|text| scalar::truth(&text.to_lowercase())).map(Literal::Bool),
                "a truth value",
            ),
            (("!!int", ""), _) => leaf(
                scalar.and_then(|text| scalar::int(text)?.try_into().ok()).map(Literal::Int),
                "a 64-bit int",
            ),
            (("!!float", ""), _) => {
                let number = scalar.and_then(|text| {
                    scalar::float(text).or_else(|| text.replace('_', "").parse().ok())
                });
                leaf(number.map(Literal::Float), "a number")
            }
            (("!!seq", ""), Content::List(_)) | (("!!map", ""), Content::Map(_)) => {
                self.untagged(document)
            }
            (("!tuple", ""), Content::List(items)) => {
                Ok(Node::new(Form::Tuple(self.items(items)?), span))
            }
            (("!!seq" | "!tuple", ""), _) => Err(unfit("a sequence")),
            (("!!set", ""), Content::Map(_)) => {
                let members = self.entries(document)?.into_iter().map(|[key, value]| {
                    let is_bare = value.literal() == Some(&Literal::Null);
                    is_bare
                        .then_some(key)
                        .ok_or_else(|| error("a member of a set has no value", value.span))
                });
                Ok(Node::new(Form::Set(members.collect::<Lowered<_>>()?), span))
            }
            (("!!set", ""), _) => Err(unfit("its members in braces, as in `{a, b}`")),
            (("!!map", ""), _) => Err(unfit("a mapping")),
            (("!var", ""), _) => self
                .variable(scalar, document, span)?
                .ok_or_else(|| unfit("a name, or a mapping with `name` and `default`")),
            ((kind @ ("!singleton" | "!meta" | "!factory" | "!lambda"), callable), _) => {
                let (call, identity) = self.invocation(callable, document, span)?;
                let form = match kind {
                    "!singleton" => Form::Singleton(call),
                    "!meta" => Form::Meta(call),
                    "!factory" => Form::Factory(call),
                    _ => Form::Lambda(call),
                };
                let node = Node::new(form, span);
                Ok(match identity.filter(|_| matches!(kind, "!singleton" | "!meta")) {
                    Some(identity) => self.identities.entry(identity).or_insert(node).clone(),
                    None => node,
                })
            }
            _ if tag.starts_with("!!") => {
                Err(error(format!("the YAML type `{}` is not supported", excerpt(tag)), span))
            }
            ((kind, _), _) => Err(error(format!("unknown tag `{}`", excerpt(tag)), span)
                .maybe_help(names::suggest(kind, "tags", TAGS))),
        }
    }

    fn variable(
        &mut self,
        scalar: Option<&str>,
        document: &Document,
        tag: Span,
    ) -> Lowered<Option<Node>> {
        let mut name = scalar.map(str::to_owned);
        let mut default = None;
        if let Content::Map(_) = document.content {
            for [key, value] in &self.entries(document)? {
                match key.as_text() {
                    Some("name") => name = value.as_text().map(str::to_owned),
                    Some("default") => default = Some(value.clone()),
                    _ => return Err(error("`!var` takes only `name` and `default`", key.span)),
                }
            }
        }
        let node = |name: String| Node::new(Form::Var { name, default }, tag);
        Ok(name.filter(|name| !name.is_empty()).map(node))
    }

    /// The call that a `tag` makes, and its identity if it has one.
    fn invocation(
        &mut self,
        callable: &str,
        document: &Document,
        tag: Span,
    ) -> Lowered<(Invocation, Option<String>)> {
        let Some(parsed) = Callable::parse(callable) else {
            let error = error(format!("`{}` does not name a callable", excerpt(callable)), tag);
            return Err(
                error.help("after the tag, write `:NAME`, `:MODULE:NAME` or `:FILE.py:NAME`")
            );
        };
        let is_bare = document.plain() == Some("");
        let written =
            if is_bare { Node::new(Form::List(Vec::new()), tag) } else { self.untagged(document)? };
        let (positional, keywords) = arguments(&written).ok_or_else(|| {
            error(
                format!(
                    "the arguments of `{callable}` must be a sequence, a mapping, \
                     or `args` and `kwargs` that are"
                ),
                tag,
            )
        })?;
        let mut passed = Vec::new();
        let mut search_path = None;
        let mut identity = None;
        for [key, value] in keywords {
            match key
                .as_text()
                .ok_or_else(|| error("the name of a keyword argument must be a string", key.span))?
            {
                "submodule_searchpath" => search_path = Some(value.clone()),
                "identity" => identity = identity_of(value)?,
                _ => passed.push([key.clone(), value.clone()]),
            }
        }
        let stem = identity.as_ref().map_or(parsed.short_name(), |key| key.trim_matches('\''));
        let invocation = Invocation {
            span: tag,
            name: self.unique_name(stem, document.span),
            callable: callable.to_owned(),
            positional: positional.to_vec(),
            keywords: passed,
            search_path,
        };
        Ok((invocation, identity))
    }

    /// The name of the anchor of the value at `span`, or else `fallback`, with a number if it is
    /// taken.
    fn unique_name(&mut self, fallback: &str, span: Span) -> String {
        let stem = yaml::property(self.text, span, '&')
            .map_or(fallback, |anchor| &self.text[anchor.range()][1..]);
        let numbered = (self.names.len() + 1..).map(|number| format!("{stem}_{number}"));
        [stem.to_owned()]
            .into_iter()
            .chain(numbered)
            .find(|name| self.names.insert(name.clone()))
            .unwrap_or_default()
    }
}

/// A text that is the same for literals that are one key in Python.
fn as_key(node: &Node) -> Option<String> {
    Kind::of_literal(node.literal()?).at(node.span).ok()?.key().ok()
}

/// What the value of an `identity` keyword is compared by, unless it is null.
fn identity_of(value: &Node) -> Lowered<Option<String>> {
    if value.literal() == Some(&Literal::Null) {
        return Ok(None);
    }
    as_key(value)
        .map(Some)
        .ok_or_else(|| error("an `identity` is a string or a number", value.span))
}

/// The positional arguments, and the keywords with their values.
fn arguments(written: &Node) -> Option<(&[Node], &[[Node; 2]])> {
    let entries = match written.form() {
        Form::List(items) => return Some((items, &[])),
        Form::Dict(entries) => entries,
        _ => return None,
    };
    let is_explicit = |[key, value]: &[Node; 2]| {
        matches!(key.as_text(), Some("args" | "kwargs")) && value.literal() != Some(&Literal::Null)
    };
    if !entries.iter().all(is_explicit) {
        return Some((&[], entries));
    }
    let given = |name: &str| {
        let entry = entries.iter().find(|[key, _]| key.as_text() == Some(name));
        entry.map(|[_, value]| value.form())
    };
    let positional = match given("args") {
        None => &[][..],
        Some(Form::List(items) | Form::Tuple(items)) => items,
        Some(_) => return None,
    };
    let keywords = match given("kwargs") {
        None => &[][..],
        Some(Form::Dict(entries)) => entries,
        Some(_) => return None,
    };
    Some((positional, keywords))
}
