//! A function's view of its arguments, and where it builds its result.

use std::cell::Cell;

use super::Function;
use crate::heap::{self, Heap, View};
use crate::number::{NUMBER_BYTES, Number};
use crate::print::{self, Printer};
use crate::printf::FloatFormat;
use crate::trap::Trap;
use crate::value::Value;
use crate::{Dialect, limits};

/// The settings that functions depend on.
#[derive(Clone, Copy, Debug)]
pub struct Environment<'e> {
    /// The calling language.
    pub dialect: Dialect,
    /// The most bytes of text that the run may produce.
    pub max_output: usize,
    /// The format that `floats` has set.
    pub floats: Option<&'e FloatFormat<'e>>,
}

impl Environment<'_> {
    /// One in which floats print their shortest digits.
    pub fn new(dialect: Dialect, max_output: usize) -> Self {
        Self { dialect, max_output, floats: None }
    }
}

/// Buffers that functions reuse.
#[derive(Default)]
pub struct Workspace {
    text: Vec<u8>,
    values: Vec<Value>,
}

thread_local! {
    /// The buffer for a float in the format of `floats`. In the workspace, its cell would keep
    /// threads from sharing a machine's outputs.
    static FORMATTED: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
}

/// The one value in `value`, which is operand number `index`, or nothing if it has none at any
/// depth.
#[inline]
pub fn single(heap: &Heap<'_>, value: Value, index: usize) -> Result<Value, Trap> {
    match heap.items(value) {
        Some(items) => only_leaf(heap, items, index, limits::NESTING),
        None => Ok(if heap.is_empty(value) { Value::NOTHING } else { value }),
    }
}

fn only_leaf(heap: &Heap<'_>, items: &[Value], index: usize, room: usize) -> Result<Value, Trap> {
    let mut only = Value::NOTHING;
    for &item in items {
        let leaf = match heap.items(item) {
            Some(nested) => only_leaf(heap, nested, index, heap::deeper(room)?)?,
            None => item,
        };
        if !heap.is_empty(leaf) && std::mem::replace(&mut only, leaf) != Value::NOTHING {
            return Err(Trap::operand(index, "has several values, but one is needed here")
                .help("pick one with `[0]` or a filter, or loop over them with `for`"));
        }
    }
    Ok(only)
}

/// The arguments of a call.
#[derive(Clone, Copy)]
pub(super) struct Operands<'c> {
    pub function: Function,
    pub heap: &'c Heap<'c>,
    pub environment: &'c Environment<'c>,
    pub values: &'c [Value],
}

impl<'c> Operands<'c> {
    pub(super) fn single(&self, index: usize) -> Result<Value, Trap> {
        single(self.heap, self.values[index], index)
    }

    /// The error of operand `index` being `found` where `wanted` is needed.
    #[cold]
    pub(super) fn mismatch(&self, index: usize, found: Value, wanted: &str) -> Trap {
        let found = self.heap.view(found);
        let trap = self.function.mismatch(index, found.describe(), wanted);
        match found {
            View::Nothing => trap.help("give a default with `??`"),
            _ => trap.of_types(),
        }
    }

    #[inline]
    pub(super) fn number(&self, index: usize) -> Result<Number, Trap> {
        let value = self.single(index)?;
        self.heap.as_number(value).ok_or_else(|| self.mismatch(index, value, "a number"))
    }

    /// Fails if `value`, of operand `index`, is a whole number that only a float can hold. Its last
    /// digits would be lost where an exact result is expected.
    pub(super) fn check_exact(&self, index: usize, value: Value) -> Result<(), Trap> {
        if self.heap.huge_int(value).is_none() {
            return Ok(());
        }
        let trap = Trap::operand(index, "is out of range for a 64-bit int");
        Err(trap.help("use `float(…)` if 15 digits are enough"))
    }

    pub(super) fn float(&self, index: usize) -> Result<f64, Trap> {
        self.number(index).map(Number::to_float)
    }

    pub(super) fn int(&self, index: usize) -> Result<i64, Trap> {
        let value = self.single(index)?;
        match self.heap.as_number(value) {
            Some(Number::Int(n)) => Ok(n),
            _ => self.check_exact(index, value).and(Err(self.mismatch(index, value, "an int"))),
        }
    }

    /// An int that counts something, and is at least `least`.
    pub(super) fn count(&self, index: usize, least: usize) -> Result<usize, Trap> {
        let n = self.int(index)?;
        usize::try_from(n).ok().filter(|&count| count >= least).ok_or_else(|| {
            let name = self.function.name();
            Trap::operand(index, format!("is {n}, but `{name}` needs at least {least}"))
        })
    }

    pub(super) fn string(&self, index: usize) -> Result<&'c str, Trap> {
        let value = self.single(index)?;
        let bytes =
            self.heap.bytes(value).ok_or_else(|| self.mismatch(index, value, "a string"))?;
        str::from_utf8(bytes).map_err(|_| Trap::damaged())
    }

    /// Lends the text of operand `index`, which may be any single scalar, to `read`.
    pub(super) fn with_text(
        &self,
        index: usize,
        read: impl FnOnce(&[u8]) -> Result<(), Trap>,
    ) -> Result<(), Trap> {
        self.with_text_of(index, self.single(index)?, read)
    }

    /// [`Self::with_text`] for one `value` of that operand.
    #[inline]
    pub(super) fn with_text_of(
        &self,
        index: usize,
        value: Value,
        read: impl FnOnce(&[u8]) -> Result<(), Trap>,
    ) -> Result<(), Trap> {
        let Environment { dialect, max_output, floats } = *self.environment;
        if let Some(format) = floats
            && let Some(x) = FloatFormat::subject(self.heap, value)
        {
            let mut text = FORMATTED.take();
            text.clear();
            format.print(x, &mut Printer { bytes: &mut text, limit: max_output })?;
            let result = read(&text);
            FORMATTED.set(text);
            return result;
        }
        let mut digits = [0; NUMBER_BYTES];
        let text = print::scalar_text(self.heap, value, dialect.float_style(), &mut digits);
        read(text.ok_or_else(|| self.mismatch(index, value, "text"))?)
    }
}

pub(super) struct Call<'c, 'a> {
    function: Function,
    pub heap: &'c mut Heap<'a>,
    workspace: &'c mut Workspace,
    environment: &'c Environment<'c>,
    values: &'c [Value],
}

impl<'c, 'a> Call<'c, 'a> {
    pub(super) fn new(
        function: Function,
        heap: &'c mut Heap<'a>,
        workspace: &'c mut Workspace,
        environment: &'c Environment<'c>,
        values: &'c [Value],
    ) -> Self {
        Self { function, heap, workspace, environment, values }
    }

    #[inline]
    pub(super) fn args(&self) -> Operands<'_> {
        Operands {
            function: self.function,
            heap: self.heap,
            environment: self.environment,
            values: self.values,
        }
    }

    /// The arguments, with an empty printer and an empty list to work in.
    pub(super) fn parts(&mut self) -> (Operands<'_>, Printer<'_>, &mut Vec<Value>) {
        let Workspace { text, values } = &mut *self.workspace;
        text.clear();
        values.clear();
        let args = Operands {
            function: self.function,
            heap: self.heap,
            environment: self.environment,
            values: self.values,
        };
        (args, Printer { bytes: text, limit: self.environment.max_output }, values)
    }

    /// The string that `write` prints.
    pub(super) fn string(
        &mut self,
        write: impl FnOnce(Operands<'_>, &mut Printer<'_>) -> Result<(), Trap>,
    ) -> Result<Value, Trap> {
        let (args, mut printer, _) = self.parts();
        write(args, &mut printer)?;
        self.printed_string()
    }

    /// What was printed since [`Self::parts`], as a string.
    pub(crate) fn printed_string(&mut self) -> Result<Value, Trap> {
        if self.heap.made_text() + self.workspace.text.len() > self.environment.max_output {
            return Err(print::too_much_text(self.environment.max_output));
        }
        Ok(self.heap.text(&self.workspace.text)?)
    }

    /// What was listed since [`Self::parts`], as a list.
    pub(crate) fn listed(&mut self) -> Result<Value, Trap> {
        Ok(self.heap.list(&self.workspace.values)?)
    }

    /// The strings that were printed back to back since [`Self::parts`], with their ends listed.
    /// They cannot be made one by one, as that changes the heap that the arguments are read from.
    pub(crate) fn listed_strings(&mut self) -> Result<Value, Trap> {
        let mut start = 0;
        for end in &mut self.workspace.values {
            let part = &self.workspace.text[start..end.index()];
            start = end.index();
            *end = self.heap.text(part)?;
        }
        self.listed()
    }

    /// The heap, with an empty list to work in.
    pub(crate) fn heap_and_list(&mut self) -> (&mut Heap<'a>, &mut Vec<Value>) {
        self.workspace.values.clear();
        (self.heap, &mut self.workspace.values)
    }

    /// A number as a result. One that is not finite is an error.
    #[inline]
    pub(super) fn number(&mut self, number: Number) -> Result<Value, Trap> {
        match number {
            Number::Float(x) if x.is_nan() => Err(self.undefined()),
            Number::Float(x) if x.is_infinite() => Err(self.overflow("a float")),
            _ => Ok(self.heap.number(number)?),
        }
    }

    /// An int as a result. `None` is an overflow.
    #[inline]
    pub(super) fn int(&mut self, n: Option<i64>) -> Result<Value, Trap> {
        match n {
            Some(n) => Ok(self.heap.int(n)?),
            None => Err(self.overflow("a 64-bit int")),
        }
    }

    #[cold]
    pub(super) fn undefined(&self) -> Trap {
        Trap::new(format!("`{}` is not defined for this value", self.function.name()))
    }

    #[cold]
    fn overflow(&self, what: &str) -> Trap {
        Trap::new(format!(
            "overflow: the result of `{}` does not fit in {what}",
            self.function.name()
        ))
    }
}
