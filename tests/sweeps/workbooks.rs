//! Tables that other programs wrote. `tests/fixtures/tables/make.py` has them do so.

use std::io::{Cursor, Write};

use pretty_assertions::assert_eq;
use torok::{Program, Study, Table};
use zip::write::SimpleFileOptions;

use crate::common::repository;
use crate::listed;

const SCHEMA: &str = "root { span: float (m) = 1 (m); cells: int = 1; slope: float (%) = 0 (%); wet: bool = false; note: string? }";
const STUDY: &str = "case,span (m),cells,slope (%),wet,note
0001,0.015,20,7.0,true,a & b
0002,1.2505,40,12.5,false,é
0003,0.001,40,,true,'=x
";

fn list(table: Result<Table, torok::Error>) -> String {
    let program = Program::from_template("o", "", Some(SCHEMA)).unwrap();
    table
        .map_or_else(|error| error.to_string(), |table| listed(&program, Study::new().table(table)))
}

fn fixture(name: &str, sheet: Option<&str>) -> String {
    list(Table::open(repository("tests/fixtures/tables").join(name), sheet, None))
}

#[test]
fn every_program_saves_the_same_study() {
    for name in [
        "pandas.csv",
        "pandas-european.csv",
        "pandas.xlsx",
        "pandas.ods",
        "libreoffice.csv",
        "libreoffice-german.csv",
    ] {
        assert_eq!(fixture(name, None), STUDY, "{name}");
    }
}

#[test]
fn titles_units_formulas_percentages_and_merged_cells_are_read_as_they_are_shown() {
    for name in ["libreoffice.xlsx", "libreoffice.ods"] {
        assert_eq!(fixture(name, Some("study")), STUDY, "{name}");
        assert!(
            fixture(name, None).contains("`Study`, `Faults`; choose one with `--sheet NAME`"),
            "{name}"
        );
        assert!(fixture(name, Some("Stdy")).contains("did you mean `Study`?"), "{name}");
    }
}

#[test]
fn a_date_or_a_formulas_error_is_no_number() {
    for name in ["libreoffice.xlsx", "libreoffice.ods"] {
        let listed = fixture(name, Some("Faults"));
        assert!(listed.starts_with("case,cells,note\n0003,3,2025-01-02\nerror"), "{listed}");
        for words in ["the date or time `2025-01-02`", "cell A2", "the error `#DIV/0!`", "cell A3"]
        {
            assert!(listed.contains(words), "no {words} in {listed}");
        }
    }
}

#[test]
fn a_formula_with_no_result_is_not_an_empty_cell() {
    let listed = fixture("openpyxl.xlsx", Some("Study"));
    assert!(
        listed.contains("saved without its result") && listed.contains("openpyxl.xlsx:6:1"),
        "{listed}"
    );
}

#[test]
fn a_formula_with_a_placeholder_for_its_result_is_not_zero() {
    let listed = fixture("xlsxwriter.xlsx", None);
    assert!(listed.starts_with("case,cells\n0001,3\nerror"), "{listed}");
    assert!(listed.contains("saved without its result"), "{listed}");
}

/// An `.ods` file with these `rows`, and so many MiB of blanks after them.
fn ods(rows: &str, blanks: usize) -> Result<Table, torok::Error> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    zip.start_file("content.xml", SimpleFileOptions::default().compression_level(Some(1))).unwrap();
    write!(zip, r#"<table:table table:name="a">{rows}</table:table>"#).unwrap();
    let megabyte = vec![b' '; 1 << 20];
    (0..blanks).for_each(|_| zip.write_all(&megabyte).unwrap());
    Table::from_bytes("t.ods", &zip.finish().unwrap().into_inner(), None, None)
}

#[test]
fn a_workbook_that_is_too_large_is_refused() {
    assert!(list(ods("", 513)).contains("unpacks to more than the limit of 512 MiB"));
    let repeated = r#"<table:table-row table:number-rows-repeated="99999999999">
        <table:table-cell table:number-columns-repeated="9999" office:value-type="float" office:value="1"/></table:table-row>"#;
    assert!(list(ods(repeated, 0)).contains("more than the limit of 20000000 cells"));
}

#[test]
fn a_damaged_workbook_is_an_error() {
    for name in ["libreoffice.xlsx", "libreoffice.ods"] {
        let bytes = std::fs::read(repository("tests/fixtures/tables").join(name)).unwrap();
        let cut = Table::from_bytes(name, &bytes[..bytes.len() / 2], None, None);
        assert!(list(cut).contains("as a workbook"));
    }
}
