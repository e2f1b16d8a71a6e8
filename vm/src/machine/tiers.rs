//! Which function runs which instruction.
//!
//! Each of the machine's three matches names the instructions that it leaves to another with these
//! patterns, and none ends in `_`. A new instruction thus fails to compile until it is implemented.

/// `stream` runs every case of these that a sound program can reach.
macro_rules! streamed {
    () => {
        Instr::EmitSnippet { .. }
            | Instr::Separate { .. }
            | Instr::Move { .. }
            | Instr::LoadSlot { .. }
            | Instr::LoadPass { .. }
            | Instr::Mark { .. }
            | Instr::Jump { .. }
            | Instr::JumpIfSlot { .. }
            | Instr::JumpIfOrder { .. }
            | Instr::JumpUnlessTag { .. }
            | Instr::LoadSlotIfTag { .. }
            | Instr::JumpUnlessMark { .. }
            | Instr::SwitchTag { .. }
            | Instr::SwitchSlot { .. }
            | Instr::SwitchKind { .. }
            | Instr::Loop { .. }
            | Instr::Next { .. }
    };
}

/// `stream` runs the usual cases of these, and `dispatch` the others.
macro_rules! partly_streamed {
    () => {
        Instr::EmitConstant { .. }
            | Instr::Emit { .. }
            | Instr::EmitSlot { .. }
            | Instr::EmitJoined { .. }
            | Instr::EmitJoinedSlot { .. }
            | Instr::EmitLaidOut { .. }
            | Instr::EmitLaidOutSlot { .. }
            | Instr::Apply { .. }
            | Instr::Convert { .. }
            | Instr::LoadIndex { .. }
            | Instr::Load { .. }
            | Instr::LoadKey { .. }
            | Instr::JumpIf { .. }
            | Instr::JumpIfCompare { .. }
            | Instr::Watch { .. }
    };
}

/// `dispatch` runs these itself.
macro_rules! dispatched {
    () => {
        Instr::CaptureStart { .. }
            | Instr::CaptureEnd { .. }
            | Instr::Open { .. }
            | Instr::OpenKnown { .. }
            | Instr::Select { .. }
            | Instr::Claim { .. }
            | Instr::Copy { .. }
            | Instr::DropIfBlank { .. }
            | Instr::Push { .. }
            | Instr::Call { .. }
            | Instr::CallOnce { .. }
            | Instr::Return { .. }
            | Instr::Fail { .. }
            | Instr::Reject { .. }
            | Instr::Floats { .. }
    };
}

/// `dispatch` passes these on to `data::build`.
macro_rules! built {
    () => {
        Instr::Entries { .. }
            | Instr::Single { .. }
            | Instr::Flatten { .. }
            | Instr::ReflectBlock { .. }
            | Instr::ReflectUnion { .. }
            | Instr::Split { .. }
            | Instr::Spine { .. }
            | Instr::Label { .. }
            | Instr::PushLabelled { .. }
            | Instr::ListStart { .. }
            | Instr::ListEnd { .. }
            | Instr::ObjectEnd { .. }
            | Instr::Arrange { .. }
    };
}

pub(super) use {built, dispatched, partly_streamed, streamed};
