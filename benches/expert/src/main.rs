//! One job each, as fast as crates allow: sonic-rs into typed structs, a hand-written printer,
//! every core, and reused buffers. `benches/compare` builds it for the processor that it runs on.
//!
//! Usage: `expert records|mesh|formatted IN OUT`. It takes no care to write files atomically.

use std::borrow::Cow;
use std::fs;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde::Deserialize;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(Deserialize)]
enum Shape {
    Point,
    Disc(f64),
    Plate { width: f64, height: f64 },
}

#[derive(Deserialize)]
struct Part<'a> {
    id: i64,
    #[serde(borrow)]
    name: Cow<'a, str>,
    mass: f64,
    shape: Shape,
    holes: Vec<i64>,
    note: Option<&'a str>,
}

#[derive(Deserialize)]
struct Records<'a> {
    #[serde(borrow)]
    title: Cow<'a, str>,
    parts: Vec<Part<'a>>,
}

#[derive(Deserialize)]
struct Node {
    id: i64,
    x: f64,
    y: f64,
    z: f64,
}

#[derive(Deserialize)]
struct Cell {
    id: i64,
    nodes: [i64; 8],
}

#[derive(Deserialize)]
struct Mesh {
    nodes: Vec<Node>,
    cells: Vec<Cell>,
}

#[derive(Default)]
struct Printer(Vec<u8>);

impl Printer {
    fn text(&mut self, text: &str) -> &mut Self {
        self.0.extend_from_slice(text.as_bytes());
        self
    }

    fn int(&mut self, n: i64) -> &mut Self {
        self.text(itoa::Buffer::new().format(n))
    }

    fn ints(&mut self, ints: &[i64]) -> &mut Self {
        if let [first, rest @ ..] = ints {
            rest.iter().fold(self.int(*first), |out, &n| out.text(", ").int(n));
        }
        self
    }

    /// The shortest digits, with an exponent as Python writes it.
    fn float(&mut self, x: f64) -> &mut Self {
        let mut buffer = zmij::Buffer::new();
        let text = buffer.format_finite(x);
        if x.abs() >= 1e-4 {
            return self.text(text);
        }
        // Only in one decade does Python write an exponent where zmij does not.
        if let Some((sign, digits)) = text.split_once("0.0000") {
            let (first, rest) = digits.split_at(1);
            let point = if rest.is_empty() { "" } else { "." };
            return self.text(sign).text(first).text(point).text(rest).text("e-05");
        }
        let start = self.0.len();
        self.text(text).widen_exponent(start)
    }

    /// `%16.8e`, with the standard library's exact digits.
    fn formatted(&mut self, x: f64) -> &mut Self {
        self.text(if x < 0.0 { " " } else { "  " });
        let start = self.0.len();
        write!(self.0, "{x:.8e}").unwrap();
        self.widen_exponent(start)
    }

    /// Gives the exponent of the number at `start` a sign and two digits.
    fn widen_exponent(&mut self, start: usize) -> &mut Self {
        match self.0[start..] {
            [.., b'e', digit] => self.replace_end(1, &[b'+', b'0', digit]),
            [.., b'e', b'-', digit] => self.replace_end(1, &[b'0', digit]),
            _ => self,
        }
    }

    fn replace_end(&mut self, length: usize, new: &[u8]) -> &mut Self {
        self.0.truncate(self.0.len() - length);
        self.0.extend_from_slice(new);
        self
    }

    fn records(&mut self, records: &Records<'_>) {
        self.text("== ").text(&records.title).text(" ==\n");
        for part in &records.parts {
            let is_heavy = part.mass > 75.0;
            self.text(if is_heavy { "heavy " } else { "part " }).int(part.id);
            self.text(" \"").text(&part.name).text("\": ");
            match part.shape {
                Shape::Point => self.text("point"),
                Shape::Disc(radius) => self.text("disc(r=").float(radius).text(")"),
                Shape::Plate { width, height } => {
                    self.text("plate(").float(width).text(" x ").float(height).text(")")
                }
            };
            if is_heavy {
                self.text(" mass=").float(part.mass);
            } else {
                self.text(" holes=[").ints(&part.holes).text("]");
                part.note.inspect(|note| _ = self.text(" # ").text(note));
            }
            self.text("\n");
        }
    }

    fn mesh(&mut self, mesh: &Mesh, float: impl Fn(&mut Self, f64) -> &mut Self) {
        self.text("*NODE\n");
        for node in &mesh.nodes {
            self.int(node.id);
            for coordinate in [node.x, node.y, node.z] {
                float(self.text(", "), coordinate);
            }
            self.text("\n");
        }
        self.text("*ELEMENT\n");
        for cell in &mesh.cells {
            self.int(cell.id).text(", ").ints(&cell.nodes).text("\n");
        }
    }
}

fn main() {
    let args: Vec<String> = std::env::args().collect();
    let job = args[1].as_str();
    let out = Path::new(&args[3]);
    let paths: Vec<PathBuf> =
        fs::read_dir(&args[2]).unwrap().map(|entry| entry.unwrap().path()).collect();
    fs::create_dir_all(out).unwrap();
    // One task a thread, so that each makes its buffers once.
    let share = paths.len().div_ceil(rayon::current_num_threads());
    paths.par_chunks(share).for_each(|paths| {
        let mut data = Vec::new();
        let mut printer = Printer::default();
        for path in paths {
            data.clear();
            printer.0.clear();
            fs::File::open(path).unwrap().read_to_end(&mut data).unwrap();
            match job {
                "records" => printer.records(&sonic_rs::from_slice(&data).unwrap()),
                "mesh" => printer.mesh(&sonic_rs::from_slice(&data).unwrap(), Printer::float),
                _ => printer.mesh(&sonic_rs::from_slice(&data).unwrap(), Printer::formatted),
            }
            let folder = out.join(path.file_stem().unwrap());
            fs::create_dir(&folder).unwrap();
            fs::write(folder.join("parts.txt"), &printer.0).unwrap();
        }
    });
}
