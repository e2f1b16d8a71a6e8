//! YAML with Forgather's tags to the code tree.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use torok_compiler::tree::{Head, Literal, Node, Special, descend};
use torok_vm::diagnostic::{Diagnostic, Span, excerpt};
use torok_vm::load::{Content, Document, yaml};
use torok_vm::names;

use super::object::Kind;
use super::target::Callable;
use super::{fault, scalar};

const TAGS: [&str; 5] = ["!tuple", "!var", "!singleton", "!factory", "!lambda"];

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
    Lowering { text, done: FxHashMap::default(), names: FxHashSet::default() }.value(&document)
}

/// The graph of a whole config, without what only its dot names hold.
pub(crate) fn lower(text: &str) -> Lowered {
    let root = value(text)?;
    Ok(match root.head() {
        Head::Special(Special::Dict) => {
            let is_shown =
                |[key, _]: &&[Node; 2]| !key.as_symbol().is_some_and(|key| key.starts_with('.'));
            Node::new(
                Special::Dict,
                root.args().as_chunks().0.iter().filter(is_shown).flatten().cloned().collect(),
                root.span(),
            )
        }
        Head::Special(Special::Lambda) => {
            Node::new(Special::Factory, root.args().to_vec(), root.span())
        }
        _ => root,
    })
}

fn is(node: &Node, special: Special) -> bool {
    *node.head() == Head::Special(special)
}

struct Lowering<'t> {
    text: &'t str,
    /// Aliases share their anchor's node, which is what makes a singleton one.
    done: FxHashMap<*const Document, Node>,
    names: FxHashSet<String>,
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
        Ok(match &document.content {
            Content::Plain(text) | Content::Number(text) => Node::leaf(
                scalar::resolve(text)
                    .ok_or_else(|| fault("this int does not fit in 64 bits", span))?,
                span,
            ),
            Content::Text(text) => Node::text(&**text, span),
            Content::Bool(truth) => Node::leaf(Literal::Bool(*truth), span),
            Content::List(items) => Node::new(
                Special::List,
                items.iter().map(|item| self.value(item)).collect::<Lowered<_>>()?,
                span,
            ),
            Content::Map(_) => {
                let mut entries = IndexMap::new();
                self.merge(document, &mut entries)?;
                Node::new(Special::Dict, entries.into_values().flatten().collect(), span)
            }
        })
    }

    /// Adds what `map` merges and then its own entries. A later one replaces an earlier one's value.
    fn merge(&mut self, map: &Document, entries: &mut IndexMap<String, [Node; 2]>) -> Lowered<()> {
        let Content::Map(written) = &map.content else {
            return Err(fault("`<<` merges only mappings", map.span));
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
                return Err(fault("`<<` merges only mappings, not what a tag builds", call.span));
            }
            sources.iter().rev().try_for_each(|source| self.merge(source, entries))?;
        }
        for (key, value) in own {
            let (key, value) = (self.value(key)?, self.value(value)?);
            if is(&key, Special::List) || is(&key, Special::Dict) {
                let help = "a `{{ }}` that was not meant for Jinja reads as a mapping in a mapping";
                return Err(fault("a key cannot be a list or a mapping", key.span())
                    .maybe_help(is(&key, Special::Dict).then(|| help.into())));
            }
            let as_built = key
                .literal()
                .and_then(|literal| Kind::of_literal(literal).at(key.span()).ok()?.key().ok());
            let entry = entries.entry(as_built.unwrap_or_else(|| key.to_string()));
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
        let unfit = |wanted: &str| fault(format!("`{}` needs {wanted}", excerpt(tag)), span);
        let leaf = |literal: Option<Literal>, wanted| {
            literal.map(|literal| Node::leaf(literal, span)).ok_or_else(|| unfit(wanted))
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
            (("!tuple", ""), Content::List(_)) => {
                Ok(Node::new(Special::Tuple, self.untagged(document)?.args().to_vec(), span))
            }
            (("!!seq" | "!tuple", ""), _) => Err(unfit("a sequence")),
            (("!!map", ""), _) => Err(unfit("a mapping")),
            (("!var", ""), _) => self
                .variable(scalar, document, span)?
                .ok_or_else(|| unfit("a name, or a mapping with `name` and `default`")),
            (("!singleton", callable), _) => {
                self.invocation(Special::Singleton, callable, document, span)
            }
            (("!factory", callable), _) => {
                self.invocation(Special::Factory, callable, document, span)
            }
            (("!lambda", callable), _) => {
                self.invocation(Special::Lambda, callable, document, span)
            }
            _ if tag.starts_with("!!") => {
                Err(fault(format!("the YAML type `{}` is not supported", excerpt(tag)), span))
            }
            ((kind, _), _) => Err(fault(format!("unknown tag `{}`", excerpt(tag)), span)
                .maybe_help(names::suggest(kind, "tags", TAGS))),
        }
    }

    fn variable(
        &mut self,
        scalar: Option<&str>,
        document: &Document,
        tag: Span,
    ) -> Lowered<Option<Node>> {
        let (mut name, mut default) = (scalar.map(str::to_owned), None);
        if let Content::Map(_) = document.content {
            for [key, value] in self.untagged(document)?.args().as_chunks().0 {
                match key.as_symbol() {
                    Some("name") => name = value.as_symbol().map(str::to_owned),
                    Some("default") => default = Some(value.clone()),
                    _ => return Err(fault("`!var` takes only `name` and `default`", key.span())),
                }
            }
        }
        let node = |name: String| {
            Node::new(
                Special::Var,
                [Node::symbol(&name, tag)].into_iter().chain(default).collect(),
                tag,
            )
        };
        Ok(name.filter(|name| !name.is_empty()).map(node))
    }

    fn invocation(
        &mut self,
        kind: Special,
        callable: &str,
        document: &Document,
        tag: Span,
    ) -> Lowered {
        let Some(parsed) = Callable::parse(callable) else {
            let fault = fault(format!("`{}` does not name a callable", excerpt(callable)), tag);
            return Err(
                fault.help("after the tag, write `:NAME`, `:MODULE:NAME` or `:FILE.py:NAME`")
            );
        };
        let is_bare = document.plain() == Some("");
        let written = if is_bare {
            Node::new(Special::List, Vec::new(), tag)
        } else {
            self.untagged(document)?
        };
        let (positional, keywords) = arguments(&written).ok_or_else(|| {
            fault(
                format!("the arguments of `{callable}` must be a sequence, a mapping, or `args` and `kwargs` that are"),
                tag,
            )
        })?;
        let (mut passed, mut search_path) = (Vec::new(), None);
        for [key, value] in keywords.as_chunks().0 {
            match key.as_symbol().ok_or_else(|| {
                fault("the name of a keyword argument must be a string", key.span())
            })? {
                "submodule_searchpath" => search_path = Some(value.clone()),
                _ => passed.extend([key.clone(), value.clone()]),
            }
        }
        let name = self.unique_name(parsed.short_name(), document.span);
        let (positional, keywords) = (
            Node::new(Special::List, positional.to_vec(), tag),
            Node::new(Special::Dict, passed, tag),
        );
        let args = [Node::symbol(&name, tag), Node::text(callable, tag), positional, keywords];
        Ok(Node::new(kind, args.into_iter().chain(search_path).collect(), tag))
    }

    /// The name of the anchor of the value at `span`, or else `fallback`, with a number if it is taken.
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

/// The positional arguments, and the keywords and their values in turn.
fn arguments(written: &Node) -> Option<(&[Node], &[Node])> {
    if !is(written, Special::Dict) {
        return is(written, Special::List).then_some((written.args(), &[]));
    }
    let entries: &[[Node; 2]] = written.args().as_chunks().0;
    let is_explicit = |[key, value]: &[Node; 2]| {
        matches!(key.as_symbol(), Some("args" | "kwargs"))
            && value.literal() != Some(&Literal::Null)
    };
    if !entries.iter().all(is_explicit) {
        return Some((&[], written.args()));
    }
    let given = |name: &str, kinds: &[Special]| match entries
        .iter()
        .find(|[key, _]| key.as_symbol() == Some(name))
    {
        Some([_, value]) => kinds.iter().any(|&kind| is(value, kind)).then(|| value.args()),
        None => Some(&[][..]),
    };
    Some((given("args", &[Special::List, Special::Tuple])?, given("kwargs", &[Special::Dict])?))
}
