//! Locks that take no notice of poisoning.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Only a panic poisons a lock, as in a caller's event handler, and that ends the run anyway.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
