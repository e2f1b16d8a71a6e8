//! The `.tfc` container, whose shape never changes. `spec/tfc.md` has the layout.
//!
//! Reading is decode, then validate: magic, container version, checksum, sections. The bytecode is
//! decoded only if it has this build's version; otherwise the caller compiles the sources again.

use std::fmt;

use crate::bytecode::{self, Program, Verified};

const MAGIC: &[u8; 8] = b"\x89TFC\r\n\x1a\n";
/// The container version that this build writes, and the newest that it reads.
pub const VERSION: u32 = 1;
/// Where the checksum lies. It covers every other byte of the file.
const CHECKSUM: std::ops::Range<usize> = 16..20;

const OPTION: &[u8; 4] = b"OPTN";
const SOURCE: &[u8; 4] = b"SRCE";
const BYTECODE: &[u8; 4] = b"CODE";
const EXECUTABLE: u32 = 1;

/// One source file of a program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceFile {
    /// Its name, relative to the program's folder, with `/` between folders.
    pub name: String,
    /// Its text as UTF-8, or its exact bytes if a project copies it.
    pub bytes: Vec<u8>,
    /// Whether the file made from it gets execute permission.
    pub executable: bool,
}

/// What a `.tfc` file holds.
#[derive(Debug)]
pub struct Contents {
    /// The compile options, as names and values.
    pub options: Vec<(String, String)>,
    /// The sources, in the order that spans number them.
    pub sources: Vec<SourceFile>,
    /// The bytecode, unless it is of another version.
    pub program: Option<Verified>,
}

/// Why some bytes are not a usable artifact.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ReadError {
    /// They do not start as a `.tfc` file does.
    OtherKind,
    /// A later torok wrote them, with this container version.
    Newer(u32),
    /// A later torok wrote them, with this option or value.
    UnknownOption(String),
    /// They have been cut or changed.
    Damaged(String),
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OtherKind => f.write_str("is not a compiled torok program"),
            Self::Newer(found) => {
                write!(
                    f,
                    "needs a newer torok: its container version is {found}, \
                     and this one reads up to {VERSION}"
                )
            }
            Self::UnknownOption(option) => {
                write!(f, "needs a newer torok: this one does not know `{option}`")
            }
            Self::Damaged(reason) => write!(f, "is damaged: {reason}"),
        }
    }
}

/// Whether `bytes` start as a `.tfc` file does.
pub fn has_magic(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

fn checksum(file: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&file[..CHECKSUM.start]);
    hasher.update(&file[CHECKSUM.end..]);
    hasher.finalize().to_le_bytes()
}

/// Writes an artifact. Equal arguments give equal bytes.
pub fn write(options: &[(String, String)], sources: &[SourceFile], program: &Program) -> Vec<u8> {
    let mut file =
        [&MAGIC[..], &VERSION.to_le_bytes(), &bytecode::VERSION.to_le_bytes(), &[0; 4]].concat();
    let length = |bytes: usize| (bytes as u32).to_le_bytes();
    let mut section = |tag: &[u8; 4], parts: &[&[u8]]| {
        file.extend_from_slice(tag);
        file.extend_from_slice(&length(parts.iter().map(|part| part.len()).sum()));
        parts.iter().for_each(|part| file.extend_from_slice(part));
    };
    for (name, value) in options {
        section(OPTION, &[&length(name.len()), name.as_bytes(), value.as_bytes()]);
    }
    for source in sources {
        let flags = if source.executable { EXECUTABLE } else { 0 };
        section(
            SOURCE,
            &[
                &flags.to_le_bytes(),
                &length(source.name.len()),
                source.name.as_bytes(),
                &source.bytes,
            ],
        );
    }
    let code = postcard::to_allocvec(program)
        .expect("a program holds only types that postcard can encode");
    section(BYTECODE, &[&code]);
    let sum = checksum(&file);
    file[CHECKSUM].copy_from_slice(&sum);
    file
}

struct Reader<'f>(&'f [u8]);

impl<'f> Reader<'f> {
    fn take(&mut self, length: usize) -> Result<&'f [u8], ReadError> {
        self.0.split_off(..length).ok_or_else(|| ReadError::Damaged("it ends too soon".to_owned()))
    }

    fn number(&mut self) -> Result<u32, ReadError> {
        Ok(self.take(4)?.iter().rev().fold(0, |number, &byte| number << 8 | u32::from(byte)))
    }

    fn counted(&mut self) -> Result<&'f [u8], ReadError> {
        let length = self.number()?;
        self.take(length as usize)
    }
}

fn text(bytes: &[u8]) -> Result<String, ReadError> {
    String::from_utf8(bytes.to_vec())
        .map_err(|_| ReadError::Damaged("a name is not UTF-8".to_owned()))
}

/// Reads and verifies an artifact.
pub fn read(file: &[u8]) -> Result<Contents, ReadError> {
    let mut reader = Reader(file.strip_prefix(MAGIC).ok_or(ReadError::OtherKind)?);
    match reader.number()? {
        0 => return Err(ReadError::Damaged("its container version is 0".to_owned())),
        version if version > VERSION => return Err(ReadError::Newer(version)),
        _ => {}
    }
    let is_current = reader.number()? == bytecode::VERSION;
    if reader.take(CHECKSUM.len())? != checksum(file) {
        return Err(ReadError::Damaged("its checksum does not match".to_owned()));
    }
    let mut contents = Contents { options: Vec::new(), sources: Vec::new(), program: None };
    while !reader.0.is_empty() {
        let tag = reader.take(4)?;
        let mut body = Reader(reader.counted()?);
        if tag == OPTION {
            contents.options.push((text(body.counted()?)?, text(body.0)?));
        } else if tag == SOURCE {
            let executable = body.number()? & EXECUTABLE != 0;
            contents.sources.push(SourceFile {
                name: text(body.counted()?)?,
                bytes: body.0.to_vec(),
                executable,
            });
        } else if tag == BYTECODE && is_current {
            contents.program = Some(decode(body.0)?);
        }
    }
    if is_current && contents.program.is_none() {
        return Err(ReadError::Damaged("it has no bytecode".to_owned()));
    }
    Ok(contents)
}

fn decode(code: &[u8]) -> Result<Verified, ReadError> {
    let program = postcard::from_bytes(code)
        .map_err(|_| ReadError::Damaged("its bytecode cannot be decoded".to_owned()))?;
    Verified::new(program)
        .map_err(|invalid| ReadError::Damaged(format!("its bytecode is invalid ({invalid})")))
}
