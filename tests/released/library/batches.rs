//! Batches and their events.

use std::num::NonZeroUsize;

use pretty_assertions::assert_eq;
use torok::{Batch, Event, Options, Program, Shard, Summary};

use crate::common::Sandbox;
use crate::{meal, message};

/// A hundred inputs, of which every tenth has no guests.
fn suppers() -> Sandbox {
    let sandbox = Sandbox::new();
    (0..100).for_each(|n| sandbox.write(&format!("in/{n:02}.blok"), format!("loaves: 6 guests: {}", n % 10)));
    sandbox
}

fn run(batch: Batch) -> (Summary, Vec<Event>) {
    let mut events = Vec::new();
    (batch.run(|event| events.push(event)).unwrap(), events)
}

#[test]
fn a_batch_reports_progress_and_failures_in_order() {
    let sandbox = suppers();
    let batch = Batch::new(&meal(), &Options::default()).inputs([sandbox.path("in")]).write_to(sandbox.path("out"));
    let (summary, events) = run(batch.threads(NonZeroUsize::new(4).unwrap()));
    let (mut progress, mut failed) = (Vec::new(), Vec::new());
    for event in events {
        match event {
            Event::Progress { done, total, .. } => progress.push((done, total)),
            Event::Failure(error) => failed.push(error.diagnostics()[0].input.clone().unwrap().file),
            other => panic!("{other:?}"),
        }
    }
    assert_eq!((summary.rendered, summary.failed), (90, 10));
    assert!(progress.is_sorted() && progress.last() == Some(&(100, Some(100))), "{progress:?}");
    let expected: Vec<_> = (0..10).map(|n| sandbox.path(&format!("in/{n}0.blok")).display().to_string()).collect();
    assert_eq!(failed, expected);
    assert_eq!((sandbox.tree("out").len(), &*sandbox.read("out/04/share")), (90, "each gets 1.5"));
}

#[test]
fn a_batch_with_no_folder_renders_its_shard_in_memory() {
    let sandbox = suppers();
    let (summary, _) =
        run(Batch::new(&meal(), &Options::default()).inputs([sandbox.path("in")]).shard(Shard::new(1, 2).unwrap()));
    assert_eq!((summary.rendered, summary.failed, sandbox.tree(".").len()), (40, 10, 100));
}

#[test]
fn a_mismatch_in_a_batch_is_a_warning_event() {
    let sandbox = Sandbox::with(&[("p.conv", "nil"), ("d.trees", "nil\n3\n")]);
    let (summary, events) = run(Batch::single(
        &Program::open(sandbox.path("p.conv")).unwrap(),
        &Options::default(),
        sandbox.path("d.trees"),
    ));
    let warnings: Vec<_> =
        events.iter().filter_map(|event| if let Event::Warning(found) = event { Some(found) } else { None }).collect();
    assert_eq!((summary.rendered, summary.failed, warnings.len()), (1, 0, 1));
    assert!(warnings[0].message.contains("Expected nil"), "{}", warnings[0]);
    assert_eq!(warnings[0].input.as_ref().unwrap().line, Some(2));
}

#[test]
fn a_batch_without_inputs_is_an_error_rather_than_an_event() {
    let sandbox = Sandbox::new();
    let error = Batch::new(&meal(), &Options::default())
        .inputs([sandbox.path(".")])
        .run(|event| panic!("{event:?}"))
        .unwrap_err();
    assert!(message(&error).contains("no input"), "{error}");
}

#[test]
fn a_single_batch_that_gains_inputs_notices_their_clash() {
    let sandbox = suppers();
    let batch = Batch::single(&meal(), &Options::default(), sandbox.path("in/01.blok")).write_to(sandbox.path("out"));
    let (summary, _) = run(batch.inputs([sandbox.path("in/02.blok")]));
    assert_eq!((summary.failed, sandbox.tree("out").len()), (2, 0));
}
