//! OpenDocument spreadsheets.
//!
//! calamine reads these too, but drops which cells are percentages or merged, and expands repeated
//! cells before any limit can apply. So their XML is read here.

use std::io::Read;

use quick_xml::events::{BytesStart, Event};
use rustc_hash::FxHashSet;

use super::{Filling, Package, Tab, Workbook, damaged, spell};
use crate::Error;
use crate::table::sheet::{Cell, CellKind, MOST_COLUMNS, Sheet};

/// The part of the archive that holds the sheets.
pub(super) const CONTENT: &str = "content.xml";
/// A run of spaces is written as a count, which must not be trusted.
const MOST_SPACES: usize = 100;

pub(super) struct Ods<'n> {
    name: &'n str,
    content: String,
}

impl<'n> Ods<'n> {
    pub(super) fn open(name: &'n str, package: &mut Package<'_>) -> Result<Self, Error> {
        let mut content = String::new();
        let mut part = package.by_name(CONTENT).map_err(|cause| damaged(name, cause))?;
        part.read_to_string(&mut content).map_err(|cause| damaged(name, cause))?;
        Ok(Self { name, content })
    }

    fn xml(&self) -> Xml<'_> {
        let mut reader = quick_xml::Reader::from_str(&self.content);
        reader.config_mut().expand_empty_elements = true;
        Xml { name: self.name, reader }
    }
}

impl Workbook for Ods<'_> {
    fn tabs(&mut self) -> Result<Vec<Tab>, Error> {
        let mut xml = self.xml();
        let mut tabs: Vec<Tab> = Vec::new();
        let mut hidden_styles = FxHashSet::default();
        let mut style = None;
        let mut is_hidden = false;
        while let Some(tag) = xml.next_tag(None)? {
            match tag.name().as_ref() {
                "style:style" => style = attribute(&tag, "style:name"),
                "style:table-properties"
                    if attribute(&tag, "table:display").as_deref() == Some("false") =>
                {
                    hidden_styles.extend(style.take());
                }
                "table:table" => {
                    is_hidden = attribute(&tag, "table:style-name")
                        .is_some_and(|style| hidden_styles.contains(&style));
                    tabs.push(Tab {
                        title: attribute(&tag, "table:name").unwrap_or_default(),
                        is_offered: false,
                    });
                }
                "table:table-cell"
                    if !is_hidden && attribute(&tag, "office:value-type").is_some() =>
                {
                    tabs.last_mut().into_iter().for_each(|tab| tab.is_offered = true);
                }
                _ => {}
            }
        }
        Ok(tabs)
    }

    fn sheet(&mut self, title: &str) -> Result<Sheet, Error> {
        let mut xml = self.xml();
        while let Some(tag) = xml.next_tag(None)? {
            if tag.name().as_ref() == "table:table"
                && attribute(&tag, "table:name").as_deref() == Some(title)
            {
                break;
            }
        }
        let mut filling = Filling::new(self.name);
        let mut row = 0usize;
        while let Some(tag) = xml.next_tag(Some("table:table"))? {
            if tag.name().as_ref() != "table:table-row" {
                continue;
            }
            let end = row.saturating_add(count(&tag, "table:number-rows-repeated"));
            let runs = xml.row()?;
            for row in (row..end).take_while(|_| !runs.is_empty()) {
                for run in &runs {
                    for column in run.columns.clone() {
                        filling.add(
                            row,
                            Cell { column, kind: run.kind, text: &run.text },
                            run.span,
                        )?;
                    }
                }
            }
            row = end;
        }
        filling.finish()
    }
}

fn attribute(tag: &BytesStart<'_>, name: &str) -> Option<String> {
    let attribute = tag.try_get_attribute(name).ok()??;
    Some(quick_xml::escape::unescape(&attribute.value).ok()?.into_owned())
}

/// An attribute that counts something, and is 1 if it is absent.
fn count(tag: &BytesStart<'_>, name: &str) -> usize {
    attribute(tag, name).and_then(|digits| digits.parse().ok()).unwrap_or(1)
}

/// Equal cells, side by side.
struct Run {
    columns: std::ops::Range<usize>,
    kind: CellKind,
    text: String,
    /// How many rows and columns each covers.
    span: [usize; 2],
}

struct Xml<'x> {
    name: &'x str,
    reader: quick_xml::Reader<&'x [u8]>,
}

impl<'x> Xml<'x> {
    fn next(&mut self) -> Result<Event<'x>, Error> {
        self.reader.read_event().map_err(|cause| damaged(self.name, cause))
    }

    /// The next opening tag, at any depth, before the end of the element `within` or of the file.
    fn next_tag(&mut self, within: Option<&str>) -> Result<Option<BytesStart<'x>>, Error> {
        loop {
            match self.next()? {
                Event::Start(tag) => return Ok(Some(tag)),
                Event::End(tag) if Some(tag.name().as_ref()) == within => return Ok(None),
                Event::Eof if within.is_some() => {
                    return Err(damaged(self.name, "it ends too soon"));
                }
                Event::Eof => return Ok(None),
                _ => {}
            }
        }
    }

    /// The cells of the row that has just opened, without the empty ones.
    fn row(&mut self) -> Result<Vec<Run>, Error> {
        let mut runs = Vec::new();
        let mut column = 0;
        while let Some(tag) = self.next_tag(Some("table:table-row"))? {
            let shown = self.text_of(&tag)?;
            let end = column + count(&tag, "table:number-columns-repeated").min(MOST_COLUMNS + 1);
            let (kind, text) = value(&tag, shown);
            if tag.name().as_ref() == "table:table-cell" && !text.trim().is_empty() && end > column
            {
                let span = ["table:number-rows-spanned", "table:number-columns-spanned"]
                    .map(|name| count(&tag, name));
                runs.push(Run { columns: column..end, kind, text, span });
            }
            column = end;
        }
        Ok(runs)
    }

    /// The text in the `cell` that has just opened, without its comments and drawings.
    fn text_of(&mut self, cell: &BytesStart<'_>) -> Result<String, Error> {
        let mut text = String::new();
        loop {
            match self.next()? {
                Event::Start(tag) => match tag.name().as_ref() {
                    "text:p" | "text:line-break" => text.push('\n'),
                    "text:tab" => text.push('\t'),
                    "text:s" => text.push_str(&" ".repeat(count(&tag, "text:c").min(MOST_SPACES))),
                    other if other.starts_with("text:") => {}
                    _ => {
                        _ = self
                            .reader
                            .read_to_end(tag.name())
                            .map_err(|cause| damaged(self.name, cause))?
                    }
                },
                Event::Text(part) => text.push_str(&part.xml10_content()),
                Event::GeneralRef(entity) => {
                    let reference = format!("&{};", entity.xml10_content());
                    text.push_str(
                        &quick_xml::escape::unescape(&reference)
                            .map_err(|cause| damaged(self.name, cause))?,
                    );
                }
                Event::End(tag) if tag.name() == cell.name() => return Ok(text),
                Event::Eof => return Err(damaged(self.name, "it ends too soon")),
                _ => {}
            }
        }
    }
}

/// What a `cell` holds, which has this text `shown` in it.
fn value(cell: &BytesStart<'_>, shown: String) -> (CellKind, String) {
    let number = || Some(spell(attribute(cell, "office:value")?.parse().ok()?));
    let stored = match attribute(cell, "office:value-type").as_deref() {
        _ if attribute(cell, "calcext:value-type").as_deref() == Some("error") => None,
        Some("float" | "currency") => number().map(|text| (CellKind::Number, text)),
        Some("percentage") => number().map(|text| (CellKind::Percentage, text)),
        Some("date") => attribute(cell, "office:date-value").map(|text| (CellKind::Date, text)),
        Some("time") => attribute(cell, "office:time-value").map(|text| (CellKind::Date, text)),
        Some("boolean") => attribute(cell, "office:boolean-value")
            .map(|text| (CellKind::Text, text.to_uppercase())),
        Some("string") => {
            let own = attribute(cell, "office:string-value").filter(|text| !text.is_empty());
            return (CellKind::Text, own.unwrap_or(shown));
        }
        // LibreOffice gives no type to a formula whose result is empty text, but does give a
        // paragraph.
        None if shown.is_empty() && attribute(cell, "table:formula").is_some() => {
            Some((CellKind::Uncomputed, "=…".to_owned()))
        }
        None => return (CellKind::Text, shown),
        Some(_) => None,
    };
    stored.unwrap_or_else(|| {
        (CellKind::Error, if shown.trim().is_empty() { "#VALUE!".to_owned() } else { shown })
    })
}
