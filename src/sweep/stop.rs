//! A caller's wish to end a run early.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::Error;

/// The flag that the caller may set, if there is one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stop(pub Option<Arc<AtomicBool>>);

impl Stop {
    /// Fails once the flag is set.
    #[inline]
    pub(crate) fn check(&self) -> Result<(), Error> {
        match &self.0 {
            Some(flag) if flag.load(Ordering::Relaxed) => Err(Error::new("the run was stopped")),
            _ => Ok(()),
        }
    }
}
