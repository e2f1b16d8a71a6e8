//! The programs that `torok batch` is measured against.
//!
//! `native render IN OUT` is serde_json + askama + rayon. `native copy IN OUT RATIO` only reads
//! each input and writes as many bytes as rendering would. Neither takes care to write files
//! atomically.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use askama::Template;
use rayon::prelude::*;

fn main() {
    let args: Vec<String> = std::env::args().collect();
    let inputs = Path::new(&args[2]);
    let out = Path::new(&args[3]);
    let ratio: Option<f64> = (args[1] == "copy").then(|| args[4].parse().unwrap());
    let paths: Vec<PathBuf> =
        fs::read_dir(inputs).unwrap().map(|entry| entry.unwrap().path()).collect();
    fs::create_dir_all(out).unwrap();
    paths.par_iter().for_each_init(<(String, String)>::default, |(data, text), path| {
        data.clear();
        fs::File::open(path).unwrap().read_to_string(data).unwrap();
        let bytes = match ratio {
            Some(ratio) => &data.as_bytes()[..(data.len() as f64 * ratio) as usize],
            None => {
                text.clear();
                serde_json::from_str::<peers::Records<'_>>(data)
                    .unwrap()
                    .render_into(text)
                    .unwrap();
                text.as_bytes()
            }
        };
        let folder = out.join(path.file_stem().unwrap());
        fs::DirBuilder::new().recursive(true).create(&folder).unwrap();
        fs::write(folder.join("parts.txt"), bytes).unwrap();
    });
}
