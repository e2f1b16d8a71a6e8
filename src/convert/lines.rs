//! Running a pattern over lines of trees, with either engine.

use std::ops::Range;

use torok_compiler::tree::Body;
use torok_vm::Warning;
use torok_vm::converted::{Node, Step, Walker};
use torok_vm::diagnostic::{self as raw, Span};
use torok_vm::heap::Heap;
use torok_vm::load::Loader;
use torok_vm::machine::{Machine, Permissions};
use torok_vm::print::Printer;
use torok_vm::trap::Trap;

use crate::input::{filled_lines, input_name};
use crate::{Diagnostic, Engine, Error, Input, InputName, Options, Program, interp};

/// Text is handed on once there is this much.
const FLUSH_BYTES: usize = 1 << 20;

/// How a converted tree is printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    /// `<1.[nil,"name"]>`
    Text,
    /// The nodes as JSON objects, with their errors.
    Json,
}

/// The buffers that converting reuses.
#[derive(Default)]
pub(crate) struct Trees {
    loader: Loader,
    machine: Machine,
    walker: Walker,
}

/// Some lines to convert, and where their text goes.
pub(crate) struct Job<'j> {
    pub program: &'j Program,
    pub options: &'j Options,
    pub input: Input<'j>,
    pub style: Style,
    pub printed: &'j mut Vec<u8>,
}

impl Trees {
    /// Converts the tree on `line` of the heap's input, and walks the result.
    #[inline]
    pub(crate) fn convert(
        &mut self,
        program: &Program,
        options: &Options,
        heap: &mut Heap<'_>,
        line: Range<usize>,
        visit: impl FnMut(Step<'_>) -> Result<(), Trap>,
    ) -> Result<(), Vec<raw::Diagnostic>> {
        let bytecode = program.bytecode();
        let place = Span::data(line.clone());
        let tree = self.loader.load_tree(heap, line).map_err(|error| vec![error])?;
        let in_this_tree = |trap: Trap| vec![trap.at(place)];
        let result = if options.engine == Engine::Vm {
            // No routine is open twice on one subtree.
            let max_depth = (tree.pairs + 1).saturating_mul(bytecode.program().routines.len());
            let result = self.machine.run(
                bytecode,
                heap,
                tree.root,
                Permissions { max_depth, ..Permissions::default() },
            );
            result.map_err(|error| {
                vec![
                    error
                        .locate(bytecode, |span| program.sources().quote(span))
                        .error
                        .at(place, "on this tree"),
                ]
            })?
        } else {
            let Ok(Body::Pattern { main, atoms }) = program.module().map(|module| &module.body)
            else {
                return Err(in_this_tree(Trap::damaged()));
            };
            interp::convert(heap, main, atoms, tree.root).map_err(in_this_tree)?
        };
        self.walker.walk(heap, result, visit).map_err(in_this_tree)
    }

    /// Converts each line of the heap's input. `flush` may take the text so far, once there is much
    /// of it.
    pub(crate) fn convert_lines<E: From<Error>>(
        &mut self,
        job: &mut Job<'_>,
        heap: &mut Heap<'_>,
        on_mismatch: &mut dyn FnMut(Diagnostic),
        flush: &mut dyn FnMut(&mut Vec<u8>) -> Result<(), E>,
    ) -> Result<(), E> {
        let text = heap.input();
        let empty = heap.checkpoint();
        let Job { program, options, input, style, .. } = *job;
        for (offset, line) in filled_lines(text.as_bytes()) {
            heap.rewind(empty);
            let start = job.printed.len();
            let mut printer = Printer { bytes: job.printed, limit: options.max_output };
            let converted = self.convert(program, options, heap, line, |step| {
                if let Step::Node(Node { error: Some(error), .. }) = step {
                    on_mismatch(mismatch(
                        error,
                        input_name(input.path, Some(input.line.unwrap_or(1) + offset)),
                    ));
                }
                if style == Style::Json {
                    printer.step_as_json(step)
                } else {
                    printer.step_as_text(step)
                }
            });
            if let Err(found) = converted {
                job.printed.truncate(start);
                return Err(program
                    .locate(found, |at, remark| Some(input.text(text).label(at.range(), remark)))
                    .for_input(input_name(input.path, None))
                    .into());
            }
            job.printed.push(b'\n');
            if job.printed.len() > FLUSH_BYTES.min(options.max_output / 2) {
                flush(job.printed)?;
            }
        }
        Ok(())
    }
}

#[cold]
fn mismatch(error: &[u8], line: InputName) -> Diagnostic {
    Diagnostic {
        input: Some(line),
        ..Diagnostic::warning(Warning::Mismatch, String::from_utf8_lossy(error))
    }
}
