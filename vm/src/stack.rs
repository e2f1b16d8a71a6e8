//! Deep recursion without overflow.

/// Runs `step` with room on the stack for a deep recursion's next level.
#[inline]
pub fn descend<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, step)
}
