//! The one buffer that all text goes to.
//!
//! The buffer is kept initialised past its end, so a short text is copied as one fixed-size move
//! and the end then advances by its true length. That avoids a call to `memcpy` for most pieces.

use crate::Dialect;
use crate::bytecode::SnippetId;
use crate::heap::{self, Full, Heap};
use crate::limits;
use crate::number::{self, NUMBER_BYTES};
use crate::print;
use crate::trap::Trap;
use crate::value::{Value, tag};

/// The size of the fixed move.
const CHUNK: usize = SnippetId::LONGEST + 1;
/// How much more is initialised at a time. Capacity beyond that costs no memory.
const LARGEST_STEP: usize = 1 << 18;

#[derive(Debug, Default)]
pub(super) struct Output {
    buffer: Vec<u8>,
    end: usize,
    limit: usize,
}

impl Output {
    pub fn reset(&mut self, limit: usize) {
        self.end = 0;
        self.limit = limit;
    }

    #[inline]
    pub fn end(&self) -> usize {
        self.end
    }

    pub fn written(&self) -> &[u8] {
        &self.buffer[..self.end]
    }

    /// The text, if it is within the limit. Growing checks the limit too, but only roughly.
    pub fn text(&self) -> Result<&[u8], Trap> {
        if self.end > self.limit { Err(print::too_much_text(self.limit)) } else { Ok(self.written()) }
    }

    /// Removes and returns the text from `start` on.
    pub fn take_from(&mut self, start: usize) -> Option<&[u8]> {
        let taken = self.buffer.get(start..self.end)?;
        self.end = start;
        Some(taken)
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, more: usize) -> Result<(), Trap> {
        let needed = self.end + more;
        if needed > self.limit.saturating_add(CHUNK) {
            return Err(print::too_much_text(self.limit));
        }
        let length = needed + needed.clamp(4096, LARGEST_STEP);
        if length > self.buffer.capacity() {
            let capacity = length.saturating_mul(2).min(self.limit.saturating_add(2 * LARGEST_STEP));
            self.buffer.try_reserve_exact(capacity.max(length) - self.buffer.len()).map_err(|_| Full)?;
        }
        self.buffer.resize(length, 0);
        Ok(())
    }

    /// The next [`CHUNK`] bytes, to be overwritten.
    #[inline(always)]
    fn window(&mut self) -> Result<&mut [u8; CHUNK], Trap> {
        if self.end + CHUNK > self.buffer.len() {
            self.grow(CHUNK)?;
        }
        self.buffer.get_mut(self.end..).and_then(|rest| rest.first_chunk_mut()).ok_or_else(Trap::damaged)
    }

    #[inline(always)]
    pub fn snippet(&mut self, padded: &[u8; CHUNK]) -> Result<(), Trap> {
        *self.window()? = *padded;
        self.end += usize::from(padded[CHUNK - 1]);
        Ok(())
    }

    #[inline]
    pub fn bytes(&mut self, bytes: &[u8]) -> Result<(), Trap> {
        if self.end + bytes.len() > self.buffer.len() {
            self.grow(bytes.len())?;
        }
        self.buffer[self.end..self.end + bytes.len()].copy_from_slice(bytes);
        self.end += bytes.len();
        Ok(())
    }

    #[inline(always)]
    pub fn value(&mut self, value: Value, heap: &Heap<'_>, dialect: Dialect) -> Result<(), Trap> {
        if let Some(n) = value.as_small_int() {
            self.end += number::write_int(n, self.window()?);
        } else if matches!(value.tag(), tag::INPUT_TEXT | tag::NUMERAL)
            && usize::from(value.aux()) <= CHUNK
            && let Some(chunk) = heap.input.as_bytes().get(value.index()..).and_then(|rest| rest.first_chunk())
        {
            *self.window()? = *chunk;
            self.end += usize::from(value.aux());
        } else if let Some(x) = value.as_float() {
            self.end += number::write_float(x, dialect.float_style(), self.window()?);
        } else {
            self.any_value(value, heap, dialect, limits::NESTING)?;
        }
        Ok(())
    }

    #[inline(never)]
    fn any_value(&mut self, value: Value, heap: &Heap<'_>, dialect: Dialect, room: usize) -> Result<(), Trap> {
        if let Some(text) = print::scalar_text(heap, value, dialect.float_style(), &mut [0; NUMBER_BYTES]) {
            return self.bytes(text);
        }
        match heap.items(value) {
            Some(items) if dialect != Dialect::Template => {
                let room = heap::deeper(room)?;
                items.iter().try_for_each(|&item| self.any_value(item, heap, dialect, room))
            }
            None if dialect != Dialect::Template && heap.is_empty(value) => Ok(()),
            _ => Err(print::unprintable(heap.view(value).describe())),
        }
    }

    #[inline(never)]
    pub fn joined(
        &mut self,
        sequence: Value,
        separator: &[u8; CHUNK],
        heap: &Heap<'_>,
        dialect: Dialect,
    ) -> Result<(), Trap> {
        match heap.items(sequence) {
            Some([first, rest @ ..]) => {
                self.value(*first, heap, dialect)?;
                for &item in rest {
                    self.snippet(separator)?;
                    self.value(item, heap, dialect)?;
                }
                Ok(())
            }
            _ if heap.is_empty(sequence) => Ok(()),
            _ => self.any_value(sequence, heap, dialect, limits::NESTING),
        }
    }
}
