//! How inputs are read and rendered.

#[cfg(feature = "config")]
mod settings;

#[cfg(feature = "config")]
pub use settings::Settings;
use torok_vm::limits;
use torok_vm::machine::Permissions;

use crate::Encoding;

/// What runs a program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The bytecode machine.
    #[default]
    Vm,
    /// The reference interpreter, which walks the code tree. It gives the same outputs, more
    /// slowly.
    Interpreter,
}

/// How inputs are read and rendered.
///
/// ```
/// let mut options = torok::Options::default();
/// options.max_output = 1 << 20;
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// What runs the program.
    pub engine: Engine,
    /// The encoding of data that has no byte-order mark. The default is UTF-8.
    pub encoding: Option<Encoding>,
    /// Whether a number with no unit is taken to be in the unit of its field. It is for data that
    /// programs write; the default is to refuse such a number.
    pub assume_units: bool,
    /// Values that replace those of every input, each a path and a value as `--set` takes them:
    /// `("mesh.cells", "40")`, `("lid", "2 cm/s")`.
    pub overrides: Vec<(String, String)>,
    /// The most bytes of text that one input may produce. The default is 1 GiB.
    pub max_output: usize,
    /// Whether an output's name may lead outside its output folder.
    pub allow_outside: bool,
    /// The search path, variables and callables of inputs in
    /// [`Format::Config`](crate::Format::Config).
    #[cfg(feature = "config")]
    pub config: Settings,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            engine: Engine::Vm,
            encoding: None,
            assume_units: false,
            overrides: Vec::new(),
            max_output: limits::DEFAULT_OUTPUT_BYTES,
            allow_outside: false,
            #[cfg(feature = "config")]
            config: Settings::new(),
        }
    }
}

impl Options {
    pub(crate) fn permissions(&self) -> Permissions {
        Permissions {
            max_output: self.max_output,
            allow_outside: self.allow_outside,
            ..Permissions::default()
        }
    }
}
