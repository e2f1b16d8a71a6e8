//! The Python callables that torok runs itself.

use torok_vm::functions::Function;

use super::call::{Call, Outcome};
use super::object::Kind;
use super::{collections, numbers};
use crate::paths;

type Run = for<'t> fn(&mut Call<'_, 't>) -> Outcome<'t>;

/// Each one's name, its parameters as [`Call::check`] reads them, and its implementation.
pub(super) const CALLABLES: &[(&str, &str, Run)] = &[
    ("list", "iterable?", |call| Ok(Kind::List(collections::items_or_none(call)?))),
    ("tuple", "iterable?", |call| Ok(Kind::Tuple(collections::items_or_none(call)?))),
    ("dict", "iterable? **", collections::dict),
    ("set", "iterable?", |call| Ok(Kind::set(collections::items_or_none(call)?.iter().cloned())?)),
    ("keys", "mapping", |call| collections::view(call, |[key, _]| Ok(key.clone()))),
    ("values", "mapping", |call| collections::view(call, |[_, value]| Ok(value.clone()))),
    ("items", "mapping", |call| {
        collections::view(call, |pair| Kind::Tuple(pair[..].into()).at(pair[0].span))
    }),
    ("map", "function iterable *", collections::map),
    ("range", "start stop? step?", collections::range),
    ("len", "object", collections::len),
    ("sum", "iterable start?", collections::sum),
    ("min", "iterable * key= default=", |call| {
        collections::extreme(call, std::cmp::Ordering::Less)
    }),
    ("max", "iterable * key= default=", |call| {
        collections::extreme(call, std::cmp::Ordering::Greater)
    }),
    ("sorted", "iterable key= reverse=", collections::sorted),
    ("zip", "* strict=", collections::zip),
    ("abs", "x", |call| numbers::shared(Function::Abs, &call.positional)),
    ("round", "number ndigits?", numbers::round),
    ("pow", "base exp mod?", numbers::pow),
    ("int", "x? base?", numbers::int),
    ("float", "x?", numbers::float),
    ("str", "object?", |call| {
        let text = call
            .positional
            .first()
            .map(|object| object.text().map_or_else(|_| object.repr(), str::to_owned));
        Ok(Kind::Text(text.unwrap_or_default().into()))
    }),
    ("bool", "x?", |call| {
        Ok(Kind::Bool(call.positional.first().is_some_and(|object| object.is_true())))
    }),
    ("operator:add", "a b", |call| collections::add(&call.positional)),
    ("operator:sub", "a b", |call| numbers::shared(Function::Subtract, &call.positional)),
    ("operator:mul", "a b", collections::multiply),
    ("operator:truediv", "a b", |call| numbers::shared(Function::Divide, &call.positional)),
    ("operator:floordiv", "a b", numbers::floor_divide),
    ("operator:mod", "a b", |call| numbers::shared(Function::Remainder, &call.positional)),
    ("operator:neg", "a", |call| numbers::shared(Function::Subtract, &call.positional)),
    ("operator:getitem", "a b", collections::item),
    ("math:sqrt", "x", |call| numbers::shared(Function::Sqrt, &call.positional)),
    ("math:floor", "x", |call| numbers::shared(Function::Floor, &call.positional)),
    ("math:ceil", "x", |call| numbers::shared(Function::Ceil, &call.positional)),
    ("math:log", "x base?", numbers::log),
    ("math:exp", "x", |call| numbers::shared(Function::Exp, &call.positional)),
    ("math:sin", "x", |call| numbers::shared(Function::Sin, &call.positional)),
    ("math:cos", "x", |call| numbers::shared(Function::Cos, &call.positional)),
    ("os.path:join", "a *", |call| {
        Ok(Kind::Text(
            paths::join(
                call.positional.iter().map(|part| part.text()).collect::<Result<Vec<_>, _>>()?,
            )
            .into(),
        ))
    }),
    ("os.path:normpath", "path", |call| {
        Ok(Kind::Text(paths::normalize(call.positional[0].text()?).into()))
    }),
    ("os.path:basename", "p", |call| {
        Ok(Kind::Text(paths::base_name(call.positional[0].text()?).into()))
    }),
    ("os.path:dirname", "p", |call| {
        Ok(Kind::Text(paths::folder_name(call.positional[0].text()?).into()))
    }),
    ("random:random", "", |_| Ok(Kind::float(fastrand::f64()))),
    ("random:randrange", "start stop? step?", numbers::random_in_range),
    ("random:sample", "population k counts=", collections::sample),
];
