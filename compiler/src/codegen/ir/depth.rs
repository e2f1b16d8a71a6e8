//! Finding the rules that may be nested deeper than the limit.
//!
//! The machine enforces that limit by counting calls, and an inlined rule makes none. So a rule
//! that lies on any chain that could pass the limit has to stay a call. In most programs none does.

use torok_vm::limits::RULE_DEPTH;

use super::Routine;

/// For each routine, whether its calls must be counted. `order` has callees before their callers.
pub(super) fn must_be_counted(routines: &[Routine], order: &[usize]) -> Vec<bool> {
    const ENDLESS: usize = usize::MAX;
    let own = |routine: usize| usize::from(routines[routine].is_rule);
    // The most rules that can be open above each routine, and the most from it downward.
    let mut above = vec![0; routines.len()];
    let mut below: Vec<Option<usize>> = vec![None; routines.len()];
    for &routine in order {
        let mut deepest = 0;
        for callee in routines[routine].callees() {
            // A callee that is not finished yet is on a cycle.
            if below[callee].is_none() {
                above[callee] = ENDLESS;
            }
            deepest = deepest.max(below[callee].unwrap_or(ENDLESS));
        }
        below[routine] = Some(deepest.saturating_add(own(routine)));
    }
    for &routine in order.iter().rev() {
        let depth = above[routine].saturating_add(own(routine));
        routines[routine].callees().for_each(|callee| above[callee] = above[callee].max(depth));
    }
    let longest = |routine: usize| above[routine].saturating_add(below[routine].unwrap_or(0));
    (0..routines.len())
        .map(|routine| routines[routine].is_rule && longest(routine) > RULE_DEPTH)
        .collect()
}
