//! Loading, rendering and both together, in memory, on one thread: `cargo bench`.

#![allow(missing_docs, reason = "criterion's macros make public functions")]

mod workloads;

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use torok::{Format, Input, Program};

fn stages(criterion: &mut Criterion) {
    for workload in workloads::all() {
        let mut group = criterion.benchmark_group(workload.name);
        let input = Input::new(&workload.blok, Format::Blok);
        let mut runner = workload.program.runner();
        group.throughput(Throughput::Bytes(workload.blok.len() as u64));
        group.bench_function("load", |bencher| {
            bencher.iter(|| drop(black_box(runner.load(input).unwrap())))
        });
        group.bench_function("render", |bencher| {
            let mut loaded = runner.load(input).unwrap();
            bencher.iter(|| _ = black_box(loaded.render().unwrap()));
        });
        group.bench_function("both", |bencher| {
            bencher.iter(|| _ = black_box(runner.render(input).unwrap()))
        });
    }
}

fn compiling(criterion: &mut Criterion) {
    for (name, (transformer, schema)) in [
        ("compile/15 kB", workloads::long_transformer()),
        ("compile/40 levels", workloads::deep_transformer()),
    ] {
        criterion.bench_function(name, |bencher| {
            bencher.iter(|| Program::from_transformer(&transformer, &schema).unwrap())
        });
    }
}

criterion_group!(benches, stages, compiling);
criterion_main!(benches);
