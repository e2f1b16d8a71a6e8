//! Measures torok beside its peers and prints the tables of `docs/performance.md`.
//!
//! Usage: `compare TOROK [SECTION...]`, where TOROK is the release binary.

mod bench;
mod expert;
mod in_memory;
mod processes;
mod sweeps;
mod timing;
#[path = "../../../workloads/mod.rs"]
mod workloads;

use std::path::PathBuf;

fn main() {
    let args: Vec<String> = std::env::args().skip(1).collect();
    if args[0] == bench::MEASURE {
        return bench::measure_child(&args[1..]);
    }
    let torok = PathBuf::from(&args[0]);
    let sections: [(&str, &dyn Fn()); 11] = [
        ("memory", &in_memory::engines),
        ("yaml", &in_memory::yaml),
        ("templates", &in_memory::templates),
        ("expert", &|| expert::batches(&torok)),
        ("batch", &|| processes::batches(&torok)),
        ("sweeps", &|| sweeps::sweeps(&torok)),
        ("archives", &|| sweeps::archives(&torok)),
        ("threads", &|| processes::threads(&torok)),
        ("scaling", &|| processes::scaling(&torok)),
        ("compile", &|| processes::compiling(&torok)),
        ("convert", &|| processes::converting(&torok)),
    ];
    for (_, section) in sections
        .iter()
        .filter(|(name, _)| args.len() == 1 || args[1..].iter().any(|wanted| wanted == name))
    {
        section();
    }
}
