//! Every bound that keeps a broken program or input from exhausting the machine.

/// Bytes in one input. Offsets into the input must fit in 32 bits.
pub const INPUT_BYTES: usize = 1 << 30;
/// Bytes of text that one input may produce, unless the caller sets another limit.
pub const DEFAULT_OUTPUT_BYTES: usize = 1 << 30;
/// Eight-byte cells in the arena of one input.
pub(crate) const HEAP_CELLS: usize = 1 << 28;
/// Elements in one sequence that a program builds.
pub(crate) const SEQUENCE_LENGTH: usize = 50_000_000;
/// Output files from one input.
pub(crate) const OUTPUT_FILES: usize = 1_000_000;
/// Levels of nesting in a program, a schema or a data file.
pub const NESTING: usize = 200;
/// Rules being rendered inside one another.
pub const RULE_DEPTH: usize = 1000;
/// Calls of other routines beyond that. A `::type` search makes one for each level of a schema.
pub(crate) const SEARCH_DEPTH: usize = 5 * NESTING;
/// Values that YAML aliases may add to a document.
pub const ALIAS_EXPANSION: usize = 5_000_000;
/// Errors shown for one file; the rest are counted.
pub const SHOWN_ERRORS: usize = 20;
/// Bytes in one YAML or TOML input. Their parsers need many times that in memory.
pub const DOCUMENT_BYTES: usize = 16 << 20;
/// Pairs in one binary tree, where the number *n* is *n* pairs.
pub(crate) const TREE_PAIRS: usize = 10_000_000;
/// Bytes in one transformer, schema or template.
pub const SOURCE_BYTES: usize = 16 << 20;
/// Values and keys in data that a host holds in memory.
pub const HOST_VALUES: usize = 100_000_000;
