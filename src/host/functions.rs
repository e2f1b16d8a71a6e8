//! Functions that the host supplies.

use std::fmt;
use std::sync::Arc;

use indexmap::IndexMap;

use crate::{Error, Value};

type Callback = Arc<dyn Fn(Arguments<'_>) -> Result<Value, Error> + Send + Sync>;

/// The arguments of a call to a host's function.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Arguments<'a> {
    /// The values, in order.
    pub positional: &'a [Value],
    /// The keyword arguments. Only a config can pass any.
    pub keywords: &'a [(String, Value)],
}

/// Additions to the function table. One with the name of a built-in function or operator replaces
/// it.
#[derive(Clone, Default)]
pub struct Functions {
    by_name: IndexMap<String, Callback>,
}

impl Functions {
    /// No additions.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the function called `name`.
    #[must_use]
    pub fn with(
        mut self,
        name: &str,
        function: impl Fn(Arguments<'_>) -> Result<Value, Error> + Send + Sync + 'static,
    ) -> Self {
        self.by_name.insert(name.to_owned(), Arc::new(function));
        self
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    pub(crate) fn call(
        &self,
        name: &str,
        positional: &[Value],
        keywords: &[(String, Value)],
    ) -> Result<Value, Error> {
        let function = self
            .by_name
            .get(name)
            .ok_or_else(|| Error::new(format!("unknown function `{name}`")))?;
        function(Arguments { positional, keywords })
    }
}

impl fmt::Debug for Functions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.by_name.keys()).finish()
    }
}
