//! Schemas (`.ocs`): from the syntax trees to the layout of the data.

mod fields;
mod resolve;
mod written;

pub(crate) use resolve::{Resolved, resolve};
