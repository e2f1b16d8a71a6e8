//! A table that a host gives as a list of objects.

use indexmap::IndexSet;
use torok_vm::load::Node;
use torok_vm::path::{DataPath, PathStep};

use super::sheet::{Cell, CellKind, Sheet};
use crate::Error;
use crate::data::{Data, Spelt};

/// Calls `visit` with the header and the index of each value in the object at `index`. The values
/// in an inner object have paths of their own, so that they replace no more than they must.
fn each_cell(rows: &Data, index: usize, outer: &str, visit: &mut impl FnMut(String, usize)) {
    let tape = &rows.tape;
    for key in tape.keys(index) {
        let name = tape.text_at(key);
        let heading = match outer {
            "" => name.to_owned(),
            _ => match DataPath(vec![PathStep::Name(name.to_owned())]).to_string() {
                quoted if quoted.starts_with('[') => format!("{outer}{quoted}"),
                plain => format!("{outer}.{plain}"),
            },
        };
        match tape.node(key + 1) {
            Node::Object(_) if tape.keys(key + 1).next().is_some() => {
                each_cell(rows, key + 1, &heading, visit)
            }
            _ => visit(heading, key + 1),
        }
    }
}

/// The cells of `rows`, below a header with every key in the order of its first use.
pub(super) fn read(rows: &Data, has_schema: bool) -> Result<Sheet, Error> {
    rows.check_for_cells(has_schema)?;
    let tape = &rows.tape;
    let stray = match tape.node(0) {
        Node::List(_) => tape.items(0).find(|&row| !matches!(tape.node(row), Node::Object(_))),
        _ => Some(0),
    };
    if let Some(index) = stray {
        let label = rows.label(index, format!("this is {}", tape.node(index).describe()));
        return Err(Error::at(label, "a table is a list of objects, one for each row"));
    }
    let mut headings = IndexSet::new();
    for row in tape.items(0) {
        each_cell(rows, row, "", &mut |heading, _| _ = headings.insert(heading));
    }
    let mut sheet = Sheet::new(rows.name(), None);
    sheet.is_hosts = true;
    sheet.add_row(0);
    for (column, text) in headings.iter().enumerate() {
        sheet.add(0, Cell { column, kind: CellKind::Text, text })?;
    }
    let mut cells = Vec::new();
    for (row, place) in tape.items(0).zip(1..) {
        each_cell(rows, row, "", &mut |heading, index| {
            cells.extend(headings.get_index_of(&heading).map(|column| (column, index)));
        });
        let has_keys = !cells.is_empty();
        cells.retain(|&(_, index)| tape.node(index) != Node::Null);
        // pandas makes such a row of a blank one, which a file's reader would skip.
        if has_keys && cells.is_empty() {
            continue;
        }
        cells.sort_unstable();
        if let Some(pair) = cells.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let label = rows.label(pair[1].1, "given again here".to_owned());
            return Err(Error::at(
                label,
                format!("this row gives `{}` twice", headings[pair[0].0]),
            ));
        }
        sheet.add_row(place);
        for (column, index) in cells.drain(..) {
            let Spelt { text, is_json } = rows.spell(index);
            let kind = if is_json { CellKind::Json } else { CellKind::Exact };
            sheet.add(place, Cell { column, kind, text: &text })?;
        }
    }
    Ok(sheet)
}
