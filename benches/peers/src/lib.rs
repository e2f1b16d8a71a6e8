//! The workloads as a Rust programmer would write them for speed: borrowed strings, typed structs,
//! askama templates compiled to native code, and zmij for the shortest digits of a float.

use std::borrow::Cow;
use std::fmt::{self, Write};

use askama::{FastWritable, Template};
use serde::Deserialize;

/// A float that prints as a transformer prints it.
#[derive(Clone, Copy, Deserialize)]
#[serde(transparent)]
pub struct Real(pub f64);

impl Real {
    fn write(self, out: &mut (impl Write + ?Sized)) -> fmt::Result {
        let mut buffer = zmij::Buffer::new();
        let text = buffer.format_finite(self.0);
        if self.0 >= 0.1 {
            return out.write_str(text);
        }
        // The workloads' floats are positive and below ten million, so only small ones need an
        // exponent.
        let (digits, exponent) = match text.split_once('e') {
            Some((digits, exponent)) => (digits, exponent.as_bytes()[1]),
            None => {
                let digits = text[2..].trim_start_matches('0');
                (digits, b'0' + (text.len() - digits.len() - 1) as u8)
            }
        };
        let rest = digits[1..].trim_start_matches('.');
        [&digits[..1], ".", if rest.is_empty() { "0" } else { rest }, "e-"]
            .into_iter()
            .try_for_each(|part| out.write_str(part))?;
        out.write_char(exponent.into())
    }
}

impl fmt::Display for Real {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f)
    }
}

impl FastWritable for Real {
    #[inline]
    fn write_into(&self, out: &mut dyn Write, _: &dyn askama::Values) -> askama::Result<()> {
        Ok(self.write(out)?)
    }
}

#[derive(Deserialize)]
enum Shape {
    Point,
    Disc(Real),
    Plate { width: Real, height: Real },
}

#[derive(Deserialize)]
struct Part<'a> {
    id: i64,
    #[serde(borrow)]
    name: Cow<'a, str>,
    mass: Real,
    shape: Shape,
    holes: Vec<i64>,
    note: Option<&'a str>,
}

#[derive(Deserialize, Template)]
#[template(path = "records.askama", escape = "none")]
pub struct Records<'a> {
    #[serde(borrow)]
    title: Cow<'a, str>,
    parts: Vec<Part<'a>>,
}

#[derive(Deserialize)]
struct Row {
    cells: Vec<i64>,
}

#[derive(Deserialize, Template)]
#[template(path = "table.askama", escape = "none")]
pub struct Table {
    rows: Vec<Row>,
}

#[derive(Deserialize)]
enum Wall {
    Fixed,
    Slip,
    Moving(Real),
}

#[derive(Deserialize)]
struct Geometry {
    length: Real,
    gap: Real,
    cells_along: i64,
    cells_across: i64,
}

#[derive(Deserialize)]
struct Fluid<'a> {
    #[serde(borrow)]
    name: Cow<'a, str>,
    viscosity: Real,
}

#[derive(Deserialize)]
struct Schedule {
    duration: Real,
    step: Real,
    save_every: Real,
}

#[derive(Deserialize)]
struct Probe {
    x: Real,
    y: Real,
}

/// The case's seven files, one after another in one template.
#[derive(Deserialize, Template)]
#[template(path = "channel.askama", escape = "none")]
pub struct Channel<'a> {
    geometry: Geometry,
    #[serde(borrow)]
    fluid: Fluid<'a>,
    inlet: Real,
    floor: Wall,
    ceiling: Wall,
    schedule: Schedule,
    probe: Vec<Probe>,
}
