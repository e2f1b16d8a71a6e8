//! Compressing an archive, as its name asks.

use std::io::{self, Write};
use std::path::Path;

use flate2::write::GzEncoder;

use crate::Error;
use crate::input::STDIN;

/// Bytes are passed on in blocks of about this size.
const BLOCK_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Compression {
    None,
    Gzip,
    Zstd,
}

impl Compression {
    /// The compression that the name of an archive stands for. `-`, a stream, has none.
    pub(crate) fn of_path(path: &Path) -> Result<Self, Error> {
        const SUFFIXES: [(&str, Compression); 5] = [
            (".tar", Compression::None),
            (".tar.gz", Compression::Gzip),
            (".tgz", Compression::Gzip),
            (".tar.zst", Compression::Zstd),
            (".tzst", Compression::Zstd),
        ];
        let name = path.to_string_lossy().to_lowercase();
        let named = SUFFIXES
            .iter()
            .find(|(suffix, _)| name.ends_with(suffix))
            .map(|&(_, compression)| compression);
        named.or((name == STDIN).then_some(Self::None)).ok_or_else(|| {
            Error::new(
                "an archive's name ends in `.tar`, `.tar.gz` or `.tar.zst`, \
                 or is `-` for a tar stream",
            )
        })
    }
}

/// Gathers a tar's many small writes into blocks, and compresses those.
///
/// Only [`Self::finish`] passes on the last block. An archive that is dropped thus never gets the
/// mark of its end, and cannot pass for a whole one.
pub(super) struct Encoder<W: Write> {
    block: Vec<u8>,
    stream: Stream<W>,
}

enum Stream<W: Write> {
    Plain(W),
    Gzip(Box<GzEncoder<W>>),
    Zstd(zstd::Encoder<'static, W>),
}

impl<W: Write> Encoder<W> {
    pub(super) fn new(compression: Compression, sink: W) -> io::Result<Self> {
        let stream = match compression {
            Compression::None => Stream::Plain(sink),
            Compression::Gzip => {
                Stream::Gzip(Box::new(GzEncoder::new(sink, flate2::Compression::default())))
            }
            Compression::Zstd => {
                let mut encoder = zstd::Encoder::new(sink, zstd::DEFAULT_COMPRESSION_LEVEL)?;
                encoder.include_checksum(true)?;
                Stream::Zstd(encoder)
            }
        };
        Ok(Self { block: Vec::new(), stream })
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        self.flush()?;
        let mut sink = match self.stream {
            Stream::Plain(sink) => sink,
            Stream::Gzip(encoder) => encoder.finish()?,
            Stream::Zstd(encoder) => encoder.finish()?,
        };
        sink.flush()
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.block.len() == BLOCK_BYTES {
            self.flush()?;
        }
        let taken = bytes.len().min(BLOCK_BYTES - self.block.len());
        self.block.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    /// Passes on the block so far.
    fn flush(&mut self) -> io::Result<()> {
        let written = match &mut self.stream {
            Stream::Plain(sink) => sink.write_all(&self.block),
            Stream::Gzip(encoder) => encoder.write_all(&self.block),
            Stream::Zstd(encoder) => encoder.write_all(&self.block),
        };
        self.block.clear();
        written
    }
}
