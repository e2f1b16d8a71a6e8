//! `bench`: both engines on the user's own files, in memory, on one thread.

use std::collections::BTreeMap;
use std::hint::black_box;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;

use super::console::{Console, Failed, print};
use super::flags::{Loading, ProgramFlag};
use super::progress::Noun;
use super::render::with_format;
use crate::{Batch, DataFile, Engine, Error, Input, Options, Runner};

/// Each figure is the best of this many rounds, each at least [`ROUND`] long.
const ROUNDS: usize = 5;
const ROUND: Duration = Duration::from_millis(60);
/// A loaded input is rendered this often between two readings of the clock.
const REPEATS: u32 = 8;

#[derive(Args)]
pub(super) struct BenchArgs {
    #[command(flatten)]
    program: ProgramFlag,
    /// Data files, and folders to search for them
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    loading: Loading,
}

pub(super) fn bench(args: BenchArgs, console: &Console) -> Result<(), Failed> {
    let options = args.loading.options()?;
    let program = args.program.open(console)?;
    let batch = Batch::new(&program, &options).inputs(args.inputs);
    let found = with_format(batch, args.loading.reading.format).files()?.into_iter();
    let files: Vec<DataFile> =
        found.map(|(path, format)| DataFile::open(path, Some(format))).collect::<Result<_, _>>()?;
    let mut buffers = vec![String::new(); files.len()];
    let mut samples = Vec::new();
    for (file, buffer) in files.iter().zip(&mut buffers) {
        samples.extend(file.inputs(options.encoding, buffer)?);
    }
    if samples.is_empty() {
        return Err(Error::new("no input found").into());
    }
    let mut runners = [Engine::Vm, Engine::Interpreter]
        .map(|engine| Runner::new(&program, &Options { engine, ..options.clone() }));
    let produced = check_agreement(&mut runners, &samples)?;
    let read: usize = samples.iter().map(|sample| sample.bytes.len()).sum();
    print(format!(
        "{}, {read} bytes in, {produced} bytes out; both engines give the same outputs\n\n",
        Noun::Input.counted(samples.len())
    ))?;
    print(format!("{:8}{:>27}{:>30}{:>10}\n", "", "VM", "interpreter", "ratio"))?;
    print(format!("{:8}{:>15}{:>12}{:>18}{:>12}\n", "", "inputs/s", "MB/s", "inputs/s", "MB/s"))?;

    type Pass = fn(&mut Runner, &[Input<'_>]) -> Result<Duration, Error>;
    let stages: [(&str, Pass, usize); 3] =
        [("load", load, read), ("render", render, produced), ("total", total, read)];
    for (stage, pass, bytes) in stages {
        let mut best = [f64::INFINITY; 2];
        for _ in 0..ROUNDS {
            for (runner, best) in runners.iter_mut().zip(&mut best) {
                *best = best.min(round(|| pass(runner, &samples))?);
            }
        }
        let [(vm_inputs, vm_bytes), (inputs, megabytes)] =
            best.map(|seconds| (samples.len() as f64 / seconds, bytes as f64 / seconds / 1e6));
        print(format!(
            "{stage:8}{vm_inputs:15.0}{vm_bytes:12.1}{inputs:18.0}{megabytes:12.1}{:9.1}×\n",
            best[1] / best[0]
        ))?;
    }
    print("\nMB/s counts input for load and total, and output for render.\n")
}

/// Renders every sample with both engines, and gives the bytes of output.
fn check_agreement(runners: &mut [Runner; 2], samples: &[Input<'_>]) -> Result<usize, Error> {
    let mut produced = 0;
    for sample in samples {
        let [vm, interpreter] = runners.each_mut().map(|runner| {
            runner.render(*sample).map(|outputs| {
                outputs.iter().map(|output| (output.name(), output)).collect::<BTreeMap<_, _>>()
            })
        });
        if vm.as_ref().ok() != interpreter.as_ref().ok() {
            return Err(Error::new(format!(
                "the engines disagree on `{}`; this is a bug in torok, so please report it",
                sample.name()
            )));
        }
        produced += vm?.values().map(|output| output.bytes().len()).sum::<usize>();
    }
    Ok(produced)
}

/// The mean seconds of `pass`, over one round.
fn round(mut pass: impl FnMut() -> Result<Duration, Error>) -> Result<f64, Error> {
    let start = Instant::now();
    let mut timed = Duration::ZERO;
    let mut passes = 0;
    while passes == 0 || start.elapsed() < ROUND {
        timed += pass()?;
        passes += 1;
    }
    Ok(timed.as_secs_f64() / f64::from(passes))
}

/// The time for one call of `work`, out of `repeats`.
fn time(repeats: u32, mut work: impl FnMut() -> Result<(), Error>) -> Result<Duration, Error> {
    let start = Instant::now();
    (0..repeats).try_for_each(|_| work())?;
    Ok(start.elapsed() / repeats)
}

/// How often to go through a few samples, so that reading the clock does not count.
fn repeats(samples: &[Input<'_>]) -> u32 {
    if samples.iter().map(|sample| sample.bytes.len()).sum::<usize>() < 100_000 {
        REPEATS
    } else {
        1
    }
}

fn load(runner: &mut Runner, samples: &[Input<'_>]) -> Result<Duration, Error> {
    time(repeats(samples), || {
        samples
            .iter()
            .try_for_each(|sample| runner.load(*sample).map(|loaded| drop(black_box(loaded))))
    })
}

fn total(runner: &mut Runner, samples: &[Input<'_>]) -> Result<Duration, Error> {
    time(repeats(samples), || {
        samples
            .iter()
            .try_for_each(|sample| runner.render(*sample).map(|outputs| _ = black_box(outputs)))
    })
}

fn render(runner: &mut Runner, samples: &[Input<'_>]) -> Result<Duration, Error> {
    let mut sum = Duration::ZERO;
    for sample in samples {
        let mut loaded = runner.load(*sample)?;
        sum += time(repeats(std::slice::from_ref(sample)), || {
            loaded.render().map(|outputs| _ = black_box(outputs))
        })?;
    }
    Ok(sum)
}
