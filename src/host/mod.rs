//! What a host program passes in and gets back: plain values, and functions of its own.

mod functions;
mod value;

pub use functions::{Arguments, Functions};
pub use value::Value;
