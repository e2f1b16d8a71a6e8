//! Joining common neighbours into one instruction, so that there are fewer to dispatch.

use torok_vm::bytecode::{Instr, Reg, SnippetId, TableId};

use super::{Item, Op, Pools};

pub(super) fn fuse(items: &mut [Item], pools: &mut Pools) {
    fuse_text(items, pools);
    fuse_dispatch(items);
}

/// The snippets that an operation emits before and after its own work, if it has room for them.
fn margins(op: &mut Op) -> Option<(&mut SnippetId, &mut SnippetId)> {
    match op {
        Op::Instr(
            Instr::Emit { before, after, .. }
            | Instr::EmitSlot { before, after, .. }
            | Instr::EmitLaidOut { before, after, .. }
            | Instr::EmitLaidOutSlot { before, after, .. }
            | Instr::EmitJoined { before, after, .. }
            | Instr::EmitJoinedSlot { before, after, .. },
        ) => Some((before, after)),
        _ => None,
    }
}

/// Moves each short text into the instructions on either side of it.
fn fuse_text(items: &mut [Item], pools: &mut Pools) {
    for at in 0..items.len() {
        let (earlier, [item, later @ ..]) = items.split_at_mut(at) else { break };
        let Op::Text(text) = &item.op else { continue };
        let after =
            earlier.last_mut().and_then(|item| margins(&mut item.op)).map(|(_, after)| after);
        let before =
            later.first_mut().and_then(|item| margins(&mut item.op)).map(|(before, _)| before);
        let room =
            |margin: &Option<&mut SnippetId>| if margin.is_some() { SnippetId::LONGEST } else { 0 };
        // What is left over must fit in one snippet, or copying the whole text at once is quicker.
        if text.len() > room(&after) + SnippetId::LONGEST + room(&before) {
            continue;
        }
        let (rest, tail) = text.split_at(text.len().saturating_sub(room(&before)));
        let (head, middle) = rest.split_at(rest.len().min(room(&after)));
        if let (Some(head), Some(tail)) = (pools.snippet(head), pools.snippet(tail)) {
            if let Some(after) = after {
                *after = head;
            }
            if let Some(before) = before {
                *before = tail;
            }
            item.op = if middle.is_empty() { Op::Nop } else { Op::Text(middle.to_vec()) };
        }
    }
}

/// Joins each load of a union's value to the dispatch on it.
fn fuse_dispatch(items: &mut [Item]) {
    for at in 1..items.len() {
        let Op::Instr(Instr::LoadSlot { dst, node, slot }) = items[at - 1].op else { continue };
        match &mut items[at].op {
            Op::Switch(instr @ Instr::SwitchTag { .. }, ..)
                if *instr == (Instr::SwitchTag { src: Reg(dst.0), table: TableId::default() }) =>
            {
                *instr = Instr::SwitchSlot { dst, node, slot, table: TableId::default() };
                items[at].origin = items[at - 1].origin;
            }
            &mut Op::Instr(Instr::JumpUnlessTag { src, tag: tag @ ..=255, to })
                if src.dst() == dst =>
            {
                items[at].op = Op::Instr(Instr::LoadSlotIfTag {
                    dst,
                    node,
                    slot,
                    tag: tag as u8,
                    otherwise: to,
                });
            }
            _ => continue,
        }
        items[at - 1].op = Op::Nop;
    }
}
