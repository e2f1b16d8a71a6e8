//! Constant folding: a rewrite that runs the function table on literals.

use bumpalo::Bump;
use torok_vm::Dialect;
use torok_vm::functions::{Environment, Function, Param, Returns, Workspace};
use torok_vm::heap::{Full, Heap, View};
use torok_vm::value::Value;

use super::{Form, Literal, Node, rewrite};

/// A longer result is left to be computed at run time, to keep programs small.
const LONGEST_RESULT: usize = 4096;

/// Replaces each call on literals by its result. A call that fails is kept, to fail where it runs.
/// If the program `sets_floats`, the text of a float is not known yet.
pub fn fold(node: &Node, dialect: Dialect, sets_floats: bool) -> Node {
    let is_known = |function: Function, arg: &Node| match arg.literal() {
        Some(Literal::Float(_)) => !sets_floats || function.info().param != Param::Text,
        literal => literal.is_some(),
    };
    let makes_list =
        |function: Function| matches!(function.info().returns, Returns::Ints | Returns::Floats);
    let can_fold = |node: &Node| match node.form() {
        Form::Call(function, args) => {
            !makes_list(function) && args.iter().all(|arg| is_known(function, arg))
        }
        _ => false,
    };
    // Most trees have nothing to fold, and looking is far cheaper than rebuilding.
    if !node.descendants().any(can_fold) {
        return node.clone();
    }
    rewrite(node, &mut |node| match node.form() {
        Form::Call(function, args) if can_fold(&node) => evaluate(function, args, dialect)
            .map_or_else(|| node.clone(), |result| Node::leaf(result, node.span())),
        _ => node,
    })
}

fn evaluate(function: Function, args: &[Node], dialect: Dialect) -> Option<Literal> {
    let arena = Bump::new();
    let mut heap = Heap::new(&arena, "", &[]);
    let values = args
        .iter()
        .map(|arg| arg.literal()?.to_value(&mut heap).ok())
        .collect::<Option<Vec<_>>>()?;
    let environment = &Environment::new(dialect, LONGEST_RESULT);
    let result = function.call(&mut heap, &mut Workspace::default(), environment, &values).ok()?;
    match heap.view(result) {
        View::Bool(truth) => Some(Literal::Bool(truth)),
        View::Int(n) => Some(Literal::Int(n)),
        View::Float(x) => Some(Literal::Float(x)),
        View::Text(text) => String::from_utf8(text.to_vec()).ok().map(Literal::Text),
        _ => None,
    }
}

impl Literal {
    /// Its value, if it is an int or a float.
    pub(crate) fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Int(n) => Some(n as f64),
            Self::Float(x) => Some(x),
            _ => None,
        }
    }

    /// The literal as the machine holds it. A symbol is its name.
    fn to_value(&self, heap: &mut Heap<'_>) -> Result<Value, Full> {
        match self {
            Self::Null => Ok(Value::NULL),
            Self::Bool(truth) => Ok(Value::bool(*truth)),
            Self::Int(n) => heap.int(*n),
            Self::Float(x) => Ok(Value::float(*x)),
            Self::Text(text) | Self::Symbol(text) => heap.text(text.as_bytes()),
        }
    }
}
