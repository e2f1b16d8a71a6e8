//! `cases.csv`, which says what each folder of a study holds.

use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::Path;
use std::sync::Arc;

use tempfile::{SpooledData, SpooledTempFile};
use torok_vm::diagnostic::{SourceId, excerpt};
use torok_vm::functions::is_formula;
use torok_vm::load::Datum;
use torok_vm::machine::Splice;

use super::cases::Cases;
use super::cursor::Cursor;
use super::rows::unmarked;
use super::survey::Survey;
use crate::output::{Copies, DiskFile, Files, OnDisk, OwnedFile};
use crate::{Error, Outputs, Program};

/// Its name in the output folder.
pub(crate) const MANIFEST: &str = "cases.csv";
/// A larger one waits in a temporary file.
const HELD_BYTES: usize = 4 << 20;

fn unwritable(cause: impl Into<io::Error>) -> Error {
    Error::io("write", MANIFEST.as_ref(), &cause.into())
}

/// Keeps a spreadsheet from taking the text in `cell` for a formula.
fn mark(cell: &mut String) {
    if is_formula(cell.as_bytes()) {
        cell.insert(0, '\'');
    }
}

fn headings(cases: &Cases) -> impl Iterator<Item = String> {
    cases.axes.iter().map(|axis| axis.heading(&cases.program))
}

impl Cursor<'_> {
    /// Puts in `cell` the value that the axis with this `number` gives, as the manifest has it.
    fn spell(&self, number: usize, cell: &mut String) {
        cell.clear();
        let Some(Some(value)) = self.values.get(number) else { return };
        self.cases.axes[number].target.spell(self.cases.program.bytecode().plan(), value, cell);
        if matches!(value, Datum::Text(_)) {
            mark(cell);
        }
    }

    /// The values that it has been given, each as `path=value`.
    pub(super) fn described_values(&self) -> impl Iterator<Item = String> {
        self.cases.axes.iter().enumerate().filter_map(|(number, axis)| {
            let mut cell = String::new();
            self.spell(number, &mut cell);
            (!cell.is_empty()).then(|| format!("{}={}", axis.target.path, excerpt(&cell)))
        })
    }
}

/// A manifest that is being written.
pub(super) struct Lines<'w> {
    writer: csv::Writer<&'w mut dyn Write>,
    cell: String,
}

impl<'w> Lines<'w> {
    pub(super) fn start(cases: &Cases, out: &'w mut dyn Write) -> Result<Self, Error> {
        let mut writer = csv::Writer::from_writer(out);
        writer
            .write_record([Program::CASE.to_owned()].into_iter().chain(headings(cases)))
            .map_err(unwritable)?;
        Ok(Self { writer, cell: String::new() })
    }

    /// Adds the case that `cursor` is at.
    pub(super) fn add(&mut self, cursor: &Cursor<'_>) -> Result<(), Error> {
        cursor.name().clone_into(&mut self.cell);
        mark(&mut self.cell);
        self.writer.write_field(&self.cell).map_err(unwritable)?;
        for number in 0..cursor.values.len() {
            cursor.spell(number, &mut self.cell);
            self.writer.write_field(&self.cell).map_err(unwritable)?;
        }
        self.writer.write_record(None::<&[u8]>).map_err(unwritable)
    }

    pub(super) fn finish(mut self) -> Result<(), Error> {
        self.writer.flush().map_err(unwritable)
    }
}

/// A finished manifest, in the form that outputs have.
pub(crate) struct Manifest {
    files: [OwnedFile; 1],
    on_disk: OnDisk,
}

impl Manifest {
    /// The manifest that `write` writes, and what that returns.
    pub(crate) fn of<T>(
        write: impl FnOnce(&mut dyn Write) -> Result<T, Error>,
    ) -> Result<(Self, T), Error> {
        // No program has so many files, so this is not taken for one to link.
        const SOURCE: SourceId = SourceId::DATA;
        let mut spool = BufWriter::new(SpooledTempFile::new(HELD_BYTES));
        let result = write(&mut spool)?;
        let mut file = OwnedFile {
            name: MANIFEST.to_owned(),
            bytes: Vec::new(),
            copy: None,
            executable: false,
        };
        let mut on_disk = OnDisk::default();
        match spool.into_inner().map_err(unwritable)?.into_inner() {
            SpooledData::InMemory(held) => file.bytes = held.into_inner(),
            SpooledData::OnDisk(spooled) => {
                on_disk.insert(
                    SOURCE,
                    Arc::new(DiskFile::unnamed(MANIFEST.as_ref(), spooled).map_err(unwritable)?),
                );
                file.copy = Some(Splice { source: SOURCE, offset: 0 });
            }
        }
        Ok((Self { files: [file], on_disk }, result))
    }

    pub(crate) fn outputs(&self) -> Outputs<'_> {
        Outputs::new(
            Files::Owned(&self.files),
            Copies { sources: &[], on_disk: &self.on_disk },
            &[],
            &[],
        )
    }
}

/// Refuses to change what a folder means: each case of the manifest at `path`, if there is one,
/// must be in this study with the same values.
///
/// A run that leaves the manifest alone gives `is_rendered`, and answers only for those cases.
pub(crate) fn check_earlier(
    path: &Path,
    cursor: &mut Cursor<'_>,
    survey: &Survey,
    is_rendered: Option<&dyn Fn(usize) -> bool>,
) -> Result<(), Error> {
    let file = match File::open(path) {
        Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            return Ok(());
        }
        opened => opened.map_err(|cause| Error::io("read", path, &cause))?,
    };
    let refusal = |why: String| {
        Error::new(format!("`{}` {why}", path.display())).help(
            "results in that folder would be taken for this study's; \
                write to another, or pass `--overwrite`",
        )
    };
    let foreign = |_| refusal("is not the manifest of a study".to_owned());
    let mut reader = csv::Reader::from_reader(file);
    let old_headings = reader.headers().map_err(foreign)?.clone();
    if old_headings.get(0) != Some(Program::CASE) {
        return Err(refusal("is not the manifest of a study".to_owned()));
    }
    // Each column that either has: its heading, its position in the old, and its axis in the new.
    let mut columns: indexmap::IndexMap<String, (Option<usize>, Option<usize>)> = old_headings
        .iter()
        .enumerate()
        .skip(1)
        .map(|(position, heading)| (heading.to_owned(), (Some(position), None)))
        .collect();
    for (axis, heading) in headings(cursor.cases).enumerate() {
        columns.entry(heading).or_default().1 = Some(axis);
    }

    let mut row = csv::StringRecord::new();
    let mut new = String::new();
    while reader.read_record(&mut row).map_err(foreign)? {
        let name = unmarked(&row[0]);
        let index = survey.find(cursor, name);
        if is_rendered.is_some_and(|is_rendered| !index.is_some_and(is_rendered)) {
            continue;
        }
        match index.map(|index| cursor.go_to(index)) {
            Some(Ok(true)) if cursor.name() == name => {}
            Some(Err(cause)) => {
                let refusal = refusal(format!("has a case `{name}`, which this study cannot make"));
                return Err(Error::of([cause.diagnostics(), refusal.diagnostics()].concat()));
            }
            _ => {
                return Err(refusal(format!(
                    "has a case `{}`, which this study lacks",
                    excerpt(name)
                )));
            }
        }
        for (heading, &(position, axis)) in &columns {
            let old = position.map_or("", |position| &row[position]);
            cursor.spell(axis.unwrap_or(usize::MAX), &mut new);
            if old != new {
                let [old, new] = [old, &new].map(|cell| {
                    if cell.is_empty() { "none".to_owned() } else { format!("`{}`", excerpt(cell)) }
                });
                return Err(refusal(format!(
                    "gives case `{name}` another `{heading}`: {old}, where this study has {new}"
                )));
            }
        }
    }
    Ok(())
}
