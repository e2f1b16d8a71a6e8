//! A listing of a program for people: source lines, field names and dispatch tables.

use super::{Constant, ConstantId, Operand, Orders, Program, SnippetId, Verified};
use crate::diagnostic::{Span, excerpt};
use crate::functions::Layout;
use crate::number::{FloatStyle, float_to_string};

/// Lists every routine. `source_line` gives a heading for the line where a span starts; each
/// heading is printed when it changes.
pub fn disassemble(
    verified: &Verified,
    mut source_line: impl FnMut(Span) -> Option<String>,
) -> String {
    let program = verified.program();
    let mut lines = Vec::new();
    for (number, routine) in program.routines.iter().enumerate() {
        if number > 0 {
            lines.push(String::new());
        }
        lines.push(format!("routine {number}: {} ({} registers)", routine.name, routine.registers));
        let mut heading = None;
        for at in program.routine_range(number) {
            let site = program.site(at);
            let line = site.and_then(|site| source_line(site.span));
            if line != heading {
                lines.extend(line.iter().map(|line| format!("  ; {line}")));
                heading = line;
            }
            list_instruction(program, at, site.map_or("", |site| &site.note), &mut lines);
        }
    }
    lines.push(String::new());
    lines.join("\n")
}

fn list_instruction(program: &Program, at: usize, note: &str, lines: &mut Vec<String>) {
    let mut instr = program.code[at];
    let mut operands = Vec::new();
    instr.visit_operands(|operand| operands.extend(spell(program, operand)));
    let listed = format!("  {at:5}  {:14} {}", instr.name(), operands.join(", "));
    lines.push(if note.is_empty() {
        listed.trim_end().to_owned()
    } else {
        format!("{listed:60} ; {note}")
    });
    if let Some(table) = instr.table_mut() {
        let table = &program.tables[table.index()];
        lines.extend(
            table
                .names
                .iter()
                .zip(&table.targets)
                .map(|(name, to)| format!("{:26}{name} => @{}", "", to.0)),
        );
    }
}

fn quote(bytes: &[u8]) -> String {
    let escaped = String::from_utf8_lossy(bytes).replace('\\', "\\\\").replace('"', "\\\"");
    let visible =
        |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
    format!("\"{}\"", excerpt(&escaped.chars().map(visible).collect::<String>()))
}

fn spell(program: &Program, operand: Operand<'_>) -> Option<String> {
    Some(match operand {
        Operand::Reg(reg) => format!("r{}", reg.0),
        Operand::Dst(dst) => format!("r{}", dst.0),
        Operand::Loop(state) => format!("r{}", state.0),
        Operand::Frame(frame) => format!("r{}..", frame.0),
        Operand::Args(args) => {
            format!("r{}..r{}", args.first, u32::from(args.first) + u32::from(args.count))
        }
        Operand::Slot(slot) => format!("[{}]", slot.0),
        Operand::Target(target) => format!("@{}", target.0),
        Operand::Snippet(&mut SnippetId::EMPTY) => return None,
        Operand::Snippet(id) => quote(&program.snippets[id.index()]),
        Operand::Constant(id) => match program.constants[id.index()] {
            Constant::Nothing => "nothing".to_owned(),
            Constant::Null => "null".to_owned(),
            Constant::Bool(truth) => truth.to_string(),
            Constant::Int(n) => n.to_string(),
            Constant::Float(bits) => float_to_string(f64::from_bits(bits), FloatStyle::Python),
            Constant::Text { start, end } => quote(&program.pool[start as usize..end as usize]),
        },
        Operand::NumberConstant(id) => {
            spell(program, Operand::Constant(&mut ConstantId(id.0.into())))?
        }
        Operand::Orders(orders) => {
            let names = Orders::ALL.into_iter().zip(["<", "=", ">", "absent"]);
            names
                .filter(|&(order, _)| orders.contains(order))
                .map(|(_, name)| name)
                .collect::<Vec<_>>()
                .join("|")
        }
        Operand::Table(id) => format!("table {}", id.0),
        Operand::Routine(id) => format!("routine {}", id.0),
        Operand::Conversion(id) => format!("conversion {}", id.0),
        Operand::Layout(id) => match &program.layouts[id.index()] {
            Layout::Format(pattern) => excerpt(pattern),
            Layout::Fit { width, is_nastran: true } => format!("fit {width} nastran"),
            Layout::Fit { width, .. } => format!("fit {width}"),
        },
        Operand::Failure(id) => quote(program.failures[id.index()].message.as_bytes()),
        Operand::Record(id) => program.schema()?.record(*id).name.clone(),
        Operand::Union(id) => program.schema()?.union(*id).name.clone(),
        Operand::Source(id) => format!("source {}", id.0),
        Operand::Function(function) => function.name().to_owned(),
        Operand::Arrangement(how) => format!("{how:?}"),
        Operand::Test(test) => format!("{test:?}"),
        Operand::Pass(pass) => format!("{pass:?}"),
        Operand::Watch(watch) => format!("{watch:?}"),
        Operand::Flag(flag) => flag.to_string(),
        Operand::Byte(byte) => byte.to_string(),
        Operand::Number(number) => number.to_string(),
    })
}
