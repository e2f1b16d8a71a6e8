//! Any bytes as a table, as a sheet's XML, and as the values of a sweep's flags.

#![no_main]

use std::io::{Cursor, Read, Write};
use std::sync::LazyLock;

use torok::{Batch, Options, Program, Sampling, Study, Table};
use zip::write::SimpleFileOptions;

const SCHEMA: &str = "union bed { Flat; Dunes float (cm); Rock { size: int = 1 } }
root { span: float (m) = 1 (m); cells: int = 1; slope: float (%)[2]?; wet: bool?; note: string?
       bed: bed*; loss: map of float }";
const XLSX: &[u8] = include_bytes!("../../tests/fixtures/tables/openpyxl.xlsx");

static PROGRAMS: LazyLock<[Program; 2]> = LazyLock::new(|| {
    [Some(SCHEMA), None]
        .map(|schema| Program::from_template("o", "{{json(root)}}", schema).unwrap())
});

/// The manifest, if every case can be made and it is short.
fn list(program: &Program, study: Study) -> Option<Vec<u8>> {
    let mut room = [0; 4096];
    let mut out = Cursor::new(&mut room[..]);
    let summary = Batch::sweep(program, &Options::default(), study)
        .list(&mut out, |event| drop(format!("{event:?}")));
    let length = out.position() as usize;
    let summary = summary.map_err(|error| error.to_string()).ok()?;
    (summary.failed == 0).then(|| room[..length].to_vec())
}

/// Panics unless the study's manifest, given back as a table, makes the same cases.
fn check(study: Study) {
    for program in &*PROGRAMS {
        let Some(manifest) = list(program, study.clone()) else { continue };
        let table = Table::from_bytes("cases.csv", &manifest, None, None).unwrap();
        let again = list(program, Study::new().table(table)).unwrap_or_default();
        assert_eq!(String::from_utf8_lossy(&again), String::from_utf8_lossy(&manifest));
    }
}

/// A workbook whose `part` is `xml`, beside the parts of `XLSX` that lead to a sheet.
fn workbook(part: &str, xml: &[u8]) -> Vec<u8> {
    let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    let mut old = zip::ZipArchive::new(Cursor::new(XLSX)).unwrap();
    let mut new = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for name in ["_rels/.rels", "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml"] {
        let mut bytes = Vec::new();
        old.by_name(name).unwrap().read_to_end(&mut bytes).unwrap();
        new.start_file(name, stored).unwrap();
        new.write_all(&bytes).unwrap();
    }
    new.start_file(part, stored).unwrap();
    new.write_all(xml).unwrap();
    new.finish().unwrap().into_inner()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // A few digits are millions of cases or cells, which would only slow the search.
    let is_count = |window: &[u8]| window.iter().all(|byte| byte.is_ascii_digit() || *byte == b'_');
    let is_large = bytes.windows(4).any(is_count);
    let table = match bytes {
        [b'<', b't', ..] if !is_large => {
            Table::from_bytes("t", &workbook("content.xml", bytes), None, None)
        }
        [b'<', b'w', ..] if !is_large => Table::from_bytes(
            "t",
            &workbook("xl/worksheets/sheet1.xml", bytes),
            Some("Study"),
            None,
        ),
        _ => Table::from_bytes("t", bytes, None, None),
    };
    table.into_iter().for_each(|table| check(Study::new().table(table)));
    if let Some((path, values)) =
        str::from_utf8(bytes).ok().and_then(|text| text.split_once('=')).filter(|_| !is_large)
    {
        if !values.contains(['e', 'E']) || !values.contains([':', '(']) {
            check(Study::new().grid(path, values));
        }
        check(Study::new().sample(Sampling::LatinHypercube, 3).vary(path, values));
    }
});
