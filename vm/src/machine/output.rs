//! The one buffer that all text goes to.
//!
//! The buffer is kept initialised for [`ROOM`] bytes past its end. `stream` can therefore copy a
//! short text as one fixed-size move and then advance by its true length, with no call to `memcpy`.

use crate::functions::Environment;
use crate::heap::{self, Full, Heap};
use crate::number::NUMBER_BYTES;
use crate::print::Printer;
use crate::printf::FloatFormat;
use crate::trap::Trap;
use crate::value::Value;
use crate::{Dialect, limits, print};

/// Enough for a snippet, a scalar and another snippet, with what printing writes beyond them.
pub(super) const ROOM: usize = 32 + NUMBER_BYTES;
/// How much more is initialised at a time. Capacity beyond that costs no memory.
const LARGEST_STEP: usize = 1 << 18;

#[derive(Debug, Default)]
pub(super) struct Output {
    pub buffer: Vec<u8>,
    /// Where the text ends.
    pub end: usize,
    limit: usize,
    /// A float in the format of `floats`.
    formatted: Vec<u8>,
}

impl Output {
    pub(super) fn reset(&mut self, limit: usize) {
        self.end = 0;
        self.limit = limit;
    }

    pub(super) fn written(&self) -> &[u8] {
        &self.buffer[..self.end]
    }

    /// The text, if it is within the limit. Growing checks the limit too, but only now and then.
    pub(super) fn text(&self) -> Result<&[u8], Trap> {
        if self.end > self.limit {
            Err(print::too_much_text(self.limit))
        } else {
            Ok(self.written())
        }
    }

    /// Removes and returns the text from `start` on.
    pub(crate) fn take_from(&mut self, start: usize) -> Option<&[u8]> {
        let taken = self.buffer.get(start..self.end)?;
        self.end = start;
        Some(taken)
    }

    #[inline]
    pub(super) fn has_room(&self) -> bool {
        self.end + ROOM <= self.buffer.len()
    }

    #[inline]
    pub(crate) fn make_room(&mut self) -> Result<(), Trap> {
        if self.has_room() { Ok(()) } else { self.grow(0) }
    }

    /// Makes room for `more` bytes, and [`ROOM`] beyond.
    #[cold]
    #[inline(never)]
    fn grow(&mut self, more: usize) -> Result<(), Trap> {
        let needed = self.end + more;
        if needed > self.limit {
            return Err(print::too_much_text(self.limit));
        }
        let length = needed + needed.clamp(4096, LARGEST_STEP);
        if length > self.buffer.capacity() {
            let capacity =
                length.saturating_mul(2).min(self.limit.saturating_add(2 * LARGEST_STEP));
            self.buffer
                .try_reserve_exact(capacity.max(length) - self.buffer.len())
                .map_err(|_| Full)?;
        }
        self.buffer.resize(length, 0);
        Ok(())
    }

    #[inline]
    pub(super) fn bytes(&mut self, bytes: &[u8]) -> Result<(), Trap> {
        if self.end + bytes.len() > self.buffer.len() {
            self.grow(bytes.len())?;
        }
        self.buffer[self.end..self.end + bytes.len()].copy_from_slice(bytes);
        self.end += bytes.len();
        Ok(())
    }

    pub(super) fn between(
        &mut self,
        before: &[u8],
        after: &[u8],
        middle: impl FnOnce(&mut Self) -> Result<(), Trap>,
    ) -> Result<(), Trap> {
        self.bytes(before)?;
        middle(self)?;
        self.bytes(after)
    }

    pub(super) fn value(
        &mut self,
        value: Value,
        heap: &Heap<'_>,
        environment: &Environment<'_>,
    ) -> Result<(), Trap> {
        self.value_within(value, heap, environment, limits::NESTING)
    }

    fn value_within(
        &mut self,
        value: Value,
        heap: &Heap<'_>,
        environment: &Environment<'_>,
        room: usize,
    ) -> Result<(), Trap> {
        let Environment { dialect, floats, .. } = *environment;
        if let Some(format) = floats
            && let Some(x) = FloatFormat::subject(heap, value)
        {
            let mut text = std::mem::take(&mut self.formatted);
            text.clear();
            format.print(x, &mut Printer { bytes: &mut text, limit: self.limit })?;
            let result = self.bytes(&text);
            self.formatted = text;
            return result;
        }
        if let Some(text) =
            print::scalar_text(heap, value, dialect.float_style(), &mut [0; NUMBER_BYTES])
        {
            return self.bytes(text);
        }
        match heap.items(value) {
            Some(items) if dialect != Dialect::Template => {
                let room = heap::deeper(room)?;
                items.iter().try_for_each(|&item| self.value_within(item, heap, environment, room))
            }
            None if dialect != Dialect::Template && heap.is_empty(value) => Ok(()),
            _ => Err(print::unprintable(heap.view(value).describe())),
        }
    }

    pub(super) fn joined(
        &mut self,
        sequence: Value,
        separator: &[u8],
        heap: &Heap<'_>,
        environment: &Environment<'_>,
    ) -> Result<(), Trap> {
        match heap.items(sequence) {
            Some([first, rest @ ..]) => {
                self.value(*first, heap, environment)?;
                rest.iter().try_for_each(|&item| {
                    self.bytes(separator).and_then(|()| self.value(item, heap, environment))
                })
            }
            _ if heap.is_empty(sequence) => Ok(()),
            _ => self.value(sequence, heap, environment),
        }
    }
}
