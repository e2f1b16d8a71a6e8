//! The language server, through its protocol, and `--watch`.

#![cfg(unix)]

mod client;
#[path = "../common/mod.rs"]
mod common;
mod completion;
mod diagnostics;
mod names;
mod survival;
mod watch;

use client::Editor;

const SCHEMA: &str = "\
unit furlong = 201.168 (m);
union gate { [-- Wide *open*. --] Open; Sluice { gap: float (mm) }; Weir float (m); }
block reach { [-- Along the bed. --] length: float (m); gate: gate; lined: bool?; }
root { name: string; flow: float (L/s); slope: float (deg) = 1 (deg); reach: reach*; }
";

/// An editor in a folder with [`SCHEMA`] and these other `files`.
fn canal(files: &[(&str, &str)]) -> Editor {
    Editor::with(&[&[("canal.ocs", SCHEMA)], files].concat())
}

fn transformer(rest: &str) -> String {
    format!("schema \"canal.ocs\"\nout = file(\"deck\")\n{rest}")
}
