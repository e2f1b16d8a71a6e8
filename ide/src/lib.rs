//! What an editor needs of torok: a formatter and a language server.
//!
//! ```text
//! editor ◀── JSON-RPC ──▶ server ──▶ features ──▶ workspace ──▶ the compiler's analysis
//! ```
//!
//! Only `server` knows the protocol. A feature takes a path and a byte, and gives plain values. This
//! crate is internal to `torok` and makes no promise of stability.

mod data;
mod document;
mod features;
mod files;
mod format;
mod nearby;
mod project;
mod server;
mod symbols;
mod units;
mod workspace;

pub use document::FileType;
pub use format::format;
pub use server::serve;
