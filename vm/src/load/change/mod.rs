//! Replacing values in loaded data, for `--set` and for sweeps.
//!
//! A [`Target`] is a path that has been checked against the schema. A [`ValueReader`] reads text as
//! the target's type, and [`Loader::change`](super::Loader::change) puts the value in place. It
//! copies the records on the way there and alters nothing, so rewinding the heap undoes it.

mod apply;
mod read;
mod spell;
mod target;

pub use apply::NewKey;
pub use read::ValueReader;
pub use target::{Target, Wants};
