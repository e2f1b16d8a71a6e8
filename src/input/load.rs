//! Choosing the loader for a format.

use torok_vm::bytecode::{InputShape, Verified};
use torok_vm::diagnostic as raw;
use torok_vm::heap::Heap;
use torok_vm::load::{Loader, Syntax};
use torok_vm::value::Value;

use super::Format;

/// Loads the heap's input, which is in `format`.
#[inline]
pub(crate) fn load_data(
    loader: &mut Loader,
    bytecode: &Verified,
    heap: &mut Heap<'_>,
    format: Format,
) -> Result<Value, Vec<raw::Diagnostic>> {
    let syntax = match format {
        _ if matches!(bytecode.program().input, InputShape::Trees) => {
            Err(format!("a pattern reads trees, not {}", format.name()))
        }
        Format::Blok => Ok(Syntax::Blok),
        Format::Json | Format::JsonLines => Ok(Syntax::Json),
        Format::Yaml => Ok(Syntax::Yaml),
        Format::Toml => Ok(Syntax::Toml),
        Format::Trees => Err("only a pattern reads trees".to_owned()),
        Format::Config => Err("a config must be built before it is loaded".to_owned()),
    };
    loader.load(
        bytecode.plan(),
        heap,
        syntax.map_err(|message| vec![raw::Diagnostic::error(message)])?,
    )
}
