//! From routines of operations to a program: calls get their frames, and labels become positions.

use rustc_hash::FxHashMap;
use torok_vm::bytecode::{
    self, Frame, Instr, Operand, Program, Reg, RoutineId, Site, Table, TableId, Target,
};
use torok_vm::diagnostic::Diagnostic;

use super::fuse::fuse;
use super::inline::inline_all;
use super::{Generated, Item, Op, Pools, Routine, callees_first};

struct Assembler {
    pools: Pools,
    code: Vec<Instr>,
    tables: Vec<Table>,
    sites: Vec<(u32, Site)>,
    last_site: Option<(u32, Option<Reg>)>,
    /// Each kept routine's new number.
    numbers: FxHashMap<usize, RoutineId>,
}

pub(in crate::codegen) fn assemble(generated: Generated) -> Result<Program, Diagnostic> {
    let Generated { dialect, input, mut routines, constraints, mut pools } = generated;
    inline_all(&mut routines, &constraints);
    let mut kept = callees_first(&routines, &constraints);
    kept.sort_unstable();
    pools.snippet(b"");
    let numbers = kept.iter().copied().zip((0..).map(RoutineId)).collect();
    let mut assembler = Assembler {
        pools,
        code: Vec::new(),
        tables: Vec::new(),
        sites: Vec::new(),
        last_site: None,
        numbers,
    };
    let routines = kept
        .into_iter()
        .map(|number| assembler.routine(std::mem::take(&mut routines[number])))
        .collect();
    let Assembler { mut pools, code, tables, sites, numbers, .. } = assembler;
    // The machine reads short texts a word at a time.
    pools.text.extend([0; 8]);
    if u32::try_from(pools.text.len()).is_err() {
        return Err(Diagnostic::error("the program holds more than 4 GiB of text"));
    }
    Ok(Program {
        dialect,
        input,
        code,
        routines,
        pool: pools.text,
        constants: pools.constants.into_iter().collect(),
        snippets: pools.snippets.into_iter().collect(),
        tables,
        conversions: pools.conversions.into_iter().collect(),
        layouts: pools.layouts.into_iter().collect(),
        failures: pools.failures.into_iter().collect(),
        watched_names: Vec::new(),
        constraints: constraints.iter().map(|routine| numbers[&routine.index()]).collect(),
        expansions: Default::default(),
        sites,
    })
}

impl Assembler {
    fn push(&mut self, instr: Instr, item: &Item) {
        if self.last_site.replace((item.origin, item.context)) != Some((item.origin, item.context))
        {
            let origin = self.pools.origins[item.origin as usize].clone();
            let site = Site {
                span: origin.span,
                operands: origin.operands,
                context: item.context,
                note: origin.note,
            };
            self.sites.push((self.code.len() as u32, site));
        }
        self.code.push(instr);
    }

    fn routine(&mut self, mut routine: Routine) -> bytecode::Routine {
        let entry = self.code.len();
        let first_table = self.tables.len();
        let mut positions = vec![Target::default(); routine.labels as usize];
        fuse(&mut routine.items, &mut self.pools);
        for mut item in routine.items {
            match std::mem::replace(&mut item.op, Op::Nop) {
                Op::Instr(instr) => self.push(instr, &item),
                Op::Text(text) => {
                    let instr = match self.pools.snippet(&text) {
                        Some(text) => Instr::EmitSnippet { text },
                        None => Instr::EmitConstant { text: self.pools.text_constant(&text) },
                    };
                    self.push(instr, &item);
                }
                Op::Label(label) => positions[label.index()] = Target(self.code.len() as u32),
                Op::Switch(mut instr, targets, names) => {
                    if let Some(table) = instr.table_mut() {
                        *table = TableId(self.tables.len() as u32);
                    }
                    self.tables.push(Table { targets, names });
                    self.push(instr, &item);
                }
                Op::Call { routine, args, frame, once } => {
                    for (dst, src) in (frame.0..).map(bytecode::Dst).zip(args) {
                        self.push(Instr::Move { dst, src }, &item);
                    }
                    let routine = self.numbers[&routine.index()];
                    let frame = Frame(frame.0);
                    self.push(
                        once.map_or(Instr::Call { routine, frame }, |cycle| Instr::CallOnce {
                            routine,
                            frame,
                            cycle,
                        }),
                        &item,
                    );
                }
                Op::Return(result) => {
                    self.push(Instr::Return { src: result.unwrap_or_default() }, &item)
                }
                Op::Nop => {}
            }
        }
        let place = |target: &mut Target| *target = positions[target.index()];
        self.tables[first_table..].iter_mut().flat_map(|table| &mut table.targets).for_each(place);
        for instr in &mut self.code[entry..] {
            instr.visit_operands(|operand| {
                if let Operand::Target(target) = operand {
                    place(target);
                }
            });
        }
        bytecode::Routine {
            name: routine.name,
            is_rule: routine.is_rule,
            entry: entry as u32,
            registers: routine.registers.max(1) as u16,
        }
    }
}
