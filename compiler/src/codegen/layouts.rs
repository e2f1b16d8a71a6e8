//! Printing by `format` and `fit`, with an instruction for each value where the pattern is known.

use torok_vm::bytecode::{Instr, LayoutId, SnippetId};
use torok_vm::diagnostic::Span;
use torok_vm::functions::{Function, Layout, Piece};

use super::Generator;
use super::operands::FieldOperand;
use crate::tree::Literal;
use crate::typed::Value;

const EMPTY: SnippetId = SnippetId::EMPTY;

/// The parts of what a call prints, if the operands that decide them are constants.
fn pieces(function: Function, operands: &[Value]) -> Option<Vec<Piece<'_>>> {
    match (function, operands) {
        (Function::Format, [pattern, values @ ..]) => {
            Layout::pieces(pattern.constant_text()?, values.len())
        }
        (Function::Fit, [width, _, style @ ..]) => {
            let &Literal::Int(width) = width.constant()? else { return None };
            let style = match style.first() {
                Some(style) => Some(style.constant_text()?),
                None => None,
            };
            Some(vec![Piece::Value(Layout::of_fit(width, style)?)])
        }
        _ => None,
    }
}

impl Generator<'_> {
    /// Prints the text that `function` gives for the `operands` at `spans`.
    pub(super) fn print_call(&mut self, function: Function, operands: &[Value], spans: &[Span]) {
        let pieces = pieces(function, operands).unwrap_or_default();
        let layouts = pieces.iter().filter_map(|piece| match piece {
            Piece::Value(layout) => Some(self.code.pools.layout(layout.clone())),
            Piece::Text(_) => None,
        });
        let Some(layouts) = layouts.collect::<Option<Vec<_>>>().filter(|_| !pieces.is_empty())
        else {
            let src = self.code.register();
            let args = self.load_all(operands);
            self.code.add_with_operands(Instr::Apply { dst: src.dst(), function, args }, spans);
            return self.code.add(Instr::Emit { before: EMPTY, src, after: EMPTY });
        };
        let mut values = layouts.into_iter().zip(&operands[1..]).zip(&spans[1..]);
        for piece in pieces {
            if let Piece::Text(text) = piece {
                self.code.text(text.to_owned());
            } else if let Some(((layout, value), &span)) = values.next() {
                self.print_laid_out(value, layout, [spans[0], span]);
            }
        }
    }

    fn print_laid_out(&mut self, value: &Value, layout: LayoutId, spans: [Span; 2]) {
        let instr = match self.as_field(value) {
            Some(FieldOperand { node, slot, .. }) => {
                Instr::EmitLaidOutSlot { before: EMPTY, node, slot, layout, after: EMPTY }
            }
            None => Instr::EmitLaidOut {
                before: EMPTY,
                src: self.load_briefly(value),
                layout,
                after: EMPTY,
            },
        };
        self.code.add_with_operands(instr, &spans);
    }
}
