//! The programs that `torok batch` is measured against.
//!
//! `native render IN OUT` is serde_json + askama + rayon. `native copy IN OUT RATIO` only reads
//! each input and writes as many bytes as rendering would. `native repeat SWEEP OUT` writes the
//! files of a sweep's first case for each of its cases. None takes care to write files atomically.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use askama::Template;
use rayon::prelude::*;

fn main() {
    let args: Vec<String> = std::env::args().collect();
    let inputs = Path::new(&args[2]);
    let out = Path::new(&args[3]);
    if args[1] == "repeat" {
        return repeat(inputs, out);
    }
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

fn repeat(sweep: &Path, out: &Path) {
    let entries =
        |folder: &Path| fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name());
    let first = sweep.join("0001");
    let read_folder = |folder| {
        let path = first.join(&folder);
        let files = entries(&path).map(|name| (fs::read(path.join(&name)).unwrap(), name));
        (folder, files.collect::<Vec<_>>())
    };
    let folders: Vec<_> = entries(&first).map(read_folder).collect();
    let manifest = fs::read_to_string(sweep.join("cases.csv")).unwrap();
    fs::create_dir(out).unwrap();
    fs::write(out.join("cases.csv"), &manifest).unwrap();
    (1..manifest.lines().count()).into_par_iter().for_each(|number| {
        let case = out.join(format!("{number:04}"));
        fs::create_dir(&case).unwrap();
        for (folder, files) in &folders {
            let folder = case.join(folder);
            fs::create_dir(&folder).unwrap();
            files.iter().for_each(|(bytes, name)| fs::write(folder.join(name), bytes).unwrap());
        }
    });
}
