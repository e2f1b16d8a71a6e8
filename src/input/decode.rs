//! Bytes to text: the one place that knows about encodings, byte-order marks and line ends.

use std::borrow::Cow;
use std::str::FromStr;

use encoding_rs::{DecoderResult, UTF_8};
use torok_vm::text::{BYTE_ORDER_MARK, line_end_of, with_plain_line_ends};

use crate::Error;
use crate::diagnostic::Text;

/// A character encoding, by any of its WHATWG labels.
///
/// ```
/// let encoding: torok::Encoding = "windows-1252".parse()?;
/// # Ok::<(), torok::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(label: &str) -> Result<Self, Error> {
        let find = |label: &str| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        // Python's spellings, such as `latin-1` and `utf_8`, are as common as the standard's.
        let found = find(label)
            .or_else(|| find(&label.replace('_', "-")))
            .or_else(|| find(&label.replace(['-', '_'], "")));
        found.map(Self).ok_or_else(|| {
            Error::new(format!(
                "unknown encoding `{label}`; try one such as `windows-1252`, \
                 `utf-16le` or `shift_jis`"
            ))
        })
    }
}

/// The encoding of `bytes`, and the length of their byte-order mark. A mark wins over `stated`.
fn detect(bytes: &[u8], stated: Option<Encoding>) -> (&'static encoding_rs::Encoding, usize) {
    encoding_rs::Encoding::for_bom(bytes).unwrap_or((stated.map_or(UTF_8, |stated| stated.0), 0))
}

/// Whether a file that starts with `bytes` cannot be cut into lines before it is decoded.
pub(super) fn is_utf16(bytes: &[u8], stated: Option<Encoding>) -> bool {
    !detect(bytes, stated).0.is_ascii_compatible()
}

/// Decodes a data file. UTF-8 is borrowed; anything else is decoded into `buffer`.
/// `place` names the file for an error in the text before it.
#[inline]
pub(crate) fn decode<'t>(
    bytes: &'t [u8],
    stated: Option<Encoding>,
    buffer: &'t mut String,
    place: impl for<'p> Fn(&'p str) -> Text<'p>,
) -> Result<&'t str, Error> {
    let (encoding, mark) = detect(bytes, stated);
    // UTF-16 without a mark is often valid UTF-8, with a NUL in every other byte.
    let is_wide = matches!(bytes, [0, _, 0, ..] | [_, 0, _, 0, ..] | [0xff, 0xfe, 0, 0, ..]);
    if encoding == UTF_8
        && !is_wide
        && let Ok(text) = simdutf8::basic::from_utf8(&bytes[mark..])
        && line_end_of(text) != "\r"
    {
        return Ok(text);
    }
    transcode(bytes, stated, buffer, &place)?;
    Ok(buffer)
}

#[cold]
fn transcode(
    bytes: &[u8],
    stated: Option<Encoding>,
    buffer: &mut String,
    place: &dyn for<'p> Fn(&'p str) -> Text<'p>,
) -> Result<(), Error> {
    let (encoding, mark) = detect(bytes, stated);
    let error = |text: &str, at: usize, message: String, help: &str| {
        let label = place(text).label(at..at + 1, "here".to_owned());
        Error::at(label, message).help(help)
    };
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err(error("", 0, "this file is UTF-32".to_owned(), "save it as UTF-8"));
        }
        [0, _, 0, ..] | [_, 0, _, 0, ..] if encoding == UTF_8 => {
            let help = format!(
                "save it as UTF-8, or pass `--encoding utf-16{}e`",
                if bytes[0] == 0 { 'b' } else { 'l' }
            );
            return Err(error(
                "",
                0,
                "this file looks like UTF-16 without a byte-order mark".to_owned(),
                &help,
            ));
        }
        _ => {}
    }
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut rest = &bytes[mark..];
    buffer.clear();
    loop {
        buffer
            .try_reserve(rest.len() + 16)
            .map_err(|_| Error::new("there is not enough memory to decode this input"))?;
        let (result, read) = decoder.decode_to_string_without_replacement(rest, buffer, true);
        rest = &rest[read..];
        match result {
            DecoderResult::InputEmpty => break,
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => {
                let at = buffer.len();
                buffer.push(char::REPLACEMENT_CHARACTER);
                buffer.push_str(
                    &encoding.decode_without_bom_handling(&rest[..rest.len().min(200)]).0,
                );
                let help =
                    "save it as UTF-8, or name its encoding, as in `--encoding windows-1252`";
                return Err(error(
                    buffer,
                    at,
                    format!("this file is not valid {}", encoding.name()),
                    help,
                ));
            }
        }
    }
    if line_end_of(buffer) == "\r" {
        *buffer = buffer.replace('\r', "\n");
    }
    Ok(())
}

/// Decodes a program's source. Its CRLFs become LFs, unless it is a template, whose text is copied
/// exactly.
pub(crate) fn decode_source<'t>(
    bytes: &'t [u8],
    name: &str,
    keeps_line_ends: bool,
) -> Result<Cow<'t, str>, Error> {
    if keeps_line_ends && let Ok(text) = str::from_utf8(bytes) {
        return Ok(text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text).into());
    }
    let mut buffer = String::new();
    let text = decode(bytes, None, &mut buffer, |text| Text::new(name, text))
        .map_err(|error| error.help("save it as UTF-8"))?;
    let text = if keeps_line_ends { text.into() } else { with_plain_line_ends(text) };
    Ok(text.into_owned().into())
}
