//! Tree patterns. Results take the machine's form, so that both are printed by the same code.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use torok_compiler::tree::pattern::{Pattern, endless_atom, wrong_number};
use torok_compiler::tree::{Node, descend};
use torok_vm::converted::label;
use torok_vm::heap::{Heap, push_element};
use torok_vm::trap::Trap;
use torok_vm::value::Value;

/// Patterns inside one another. Each takes native stack, which is grown as needed up to this.
const DEEPEST: usize = 5_000_000;

/// A converted tree, and whether it has no error in it.
type Converted = (Value, bool);

struct Converter<'c, 'a> {
    heap: &'c mut Heap<'a>,
    atoms: &'c IndexMap<String, Node>,
    /// Each atom's result on each subtree. `None` while it is being worked out.
    results: FxHashMap<(usize, Value), Option<Converted>>,
    depth: usize,
}

/// Converts `tree` by the pattern `main`.
pub(crate) fn convert(
    heap: &mut Heap<'_>,
    main: &Node,
    atoms: &IndexMap<String, Node>,
    tree: Value,
) -> Result<Value, Trap> {
    Converter { heap, atoms, results: FxHashMap::default(), depth: 0 }
        .convert(main, tree)
        .map(|(result, _)| result)
}

impl Converter<'_, '_> {
    fn convert(&mut self, node: &Node, tree: Value) -> Result<Converted, Trap> {
        if self.depth == DEEPEST {
            return Err(Trap::new("this tree is too deep for the interpreter")
                .help("the VM has no such limit"));
        }
        self.depth += 1;
        let converted = descend(|| self.convert_here(Pattern::of(node), tree));
        self.depth -= 1;
        converted
    }

    fn convert_here(&mut self, pattern: Pattern<'_>, tree: Value) -> Result<Converted, Trap> {
        Ok(match (pattern, tree.as_small_int(), self.heap.split(tree)) {
            (Pattern::Any, ..) | (Pattern::Nil, Some(0), _) => {
                (self.heap.boxed(label::TREE, tree)?, true)
            }
            (Pattern::Int, Some(_), _) => (tree, true),
            (Pattern::Bool(wanted), Some(n @ 0..=1), _)
                if wanted.is_none_or(|wanted| wanted == (n == 1)) =>
            {
                (Value::bool(n == 1), true)
            }
            (Pattern::Number(wanted, _), Some(n), _) if n == wanted => (tree, true),
            (Pattern::Number(_, digits), Some(_), _) => {
                (self.wrap(label::FAILED, &wrong_number(digits), tree)?, false)
            }
            (Pattern::Atom(name), ..) if self.atoms.contains_key(name) => self.atom(name, tree)?,
            (Pattern::Pair(left, right), _, Some((head, tail))) => {
                let parts = [self.convert(left, head)?, self.convert(right, tail)?];
                self.gather(&parts, true)?
            }
            (Pattern::List(element), ..) => self.list(&[], Some(Pattern::of(element)), tree)?,
            (Pattern::Fixed { elements, is_open }, ..) => {
                self.list(elements, is_open.then_some(Pattern::Any), tree)?
            }
            (Pattern::Choice(alternatives), ..) => {
                for alternative in alternatives {
                    if let passed @ (_, true) = self.convert(alternative, tree)? {
                        return Ok(passed);
                    }
                }
                self.mismatch(pattern, tree)?
            }
            _ => self.mismatch(pattern, tree)?,
        })
    }

    fn atom(&mut self, name: &str, tree: Value) -> Result<Converted, Trap> {
        let (number, _, node) = self.atoms.get_full(name).ok_or_else(Trap::damaged)?;
        if let Some(known) = self.results.get(&(number, tree)) {
            return known.ok_or_else(|| Trap::new(endless_atom(name)));
        }
        self.results.insert((number, tree), None);
        let (result, passed) = self.convert(node, tree)?;
        let named = (self.wrap(label::NAMED, name, result)?, passed);
        self.results.insert((number, tree), Some(named));
        Ok(named)
    }

    /// A list whose first elements have the patterns `first`, and any others the pattern `others`.
    /// At another length it is nested pairs, and the last of them fails.
    #[inline(never)]
    fn list(
        &mut self,
        first: &[Node],
        others: Option<Pattern<'_>>,
        mut tree: Value,
    ) -> Result<Converted, Trap> {
        let mut parts = Vec::new();
        loop {
            let wanted = first.get(parts.len());
            let misfit = match (self.heap.split(tree), wanted.map(Pattern::of).or(others)) {
                (Some((head, tail)), Some(pattern)) => {
                    push_element(&mut parts, descend(|| self.convert_here(pattern, head))?)?;
                    tree = tail;
                    continue;
                }
                (None, _) if wanted.is_none() => return self.gather(&parts, false),
                (None, _) => Pattern::Fixed { elements: first, is_open: false },
                (Some(_), None) => Pattern::Nil,
            };
            parts.push(self.mismatch(misfit, tree)?);
            return self.gather(&parts, true);
        }
    }

    #[inline(never)]
    fn gather(&mut self, parts: &[Converted], as_pairs: bool) -> Result<Converted, Trap> {
        let list = self.heap.list(&parts.iter().map(|&(result, _)| result).collect::<Vec<_>>())?;
        Ok((
            if as_pairs { self.heap.boxed(label::PAIRS, list)? } else { list },
            parts.iter().all(|&(_, passed)| passed),
        ))
    }

    #[inline(never)]
    fn mismatch(&mut self, pattern: Pattern<'_>, tree: Value) -> Result<Converted, Trap> {
        let unconverted = self.heap.boxed(label::TREE, tree)?;
        Ok((self.wrap(label::FAILED, &pattern.mismatch(), unconverted)?, false))
    }

    fn wrap(&mut self, kind: u16, text: &str, result: Value) -> Result<Value, Trap> {
        let parts = [self.heap.text(text.as_bytes())?, result];
        let list = self.heap.list(&parts)?;
        Ok(self.heap.boxed(kind, list)?)
    }
}
