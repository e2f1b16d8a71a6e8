//! Data that a host holds in memory.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use pretty_assertions::assert_eq;
use torok::data::{Data, Slot};
use torok::{Batch, Error, Event, Input, Options, Outputs, Program, Runner, Study, Table};

use crate::common::Sandbox;
use crate::{meal, message};

fn fill_meal(slot: Slot<'_>, loaves: i64, guests: i64) {
    let mut object = slot.object().unwrap();
    object.entry("loaves").unwrap().int(loaves);
    object.entry("guests").unwrap().int(guests);
}

fn supper(name: &str, loaves: i64, guests: i64) -> Data {
    let mut data = Data::named(name);
    fill_meal(data.root(), loaves, guests);
    data
}

#[test]
fn an_error_has_the_path_of_the_value() {
    let schema = "block probe { x: float (m) } root { probe: probe* }";
    let program = Program::from_template("out", "{{probe[0].x}}", Some(schema)).unwrap();
    let mut data = Data::new();
    {
        let mut root = data.root().object().unwrap();
        let mut probes = root.entry("probe").unwrap().list().unwrap();
        for unit in ["mm", "kg"] {
            let mut probe = probes.item().unwrap().object().unwrap();
            probe.entry("x").unwrap().quantity(2.0, unit).unwrap();
        }
    }
    let error = program.runner().render(Input::from_data(&data)).unwrap_err();
    assert_eq!(message(&error), "`x` needs a length, but `kg` measures a mass");
    assert_eq!(error.diagnostics()[0].labels[0].path(), Some("probe[1].x"));
}

#[test]
fn nesting_is_refused_before_it_can_use_up_the_stack() {
    fn nest(slot: Slot<'_>) -> Result<(), Error> {
        nest(slot.list()?.item()?)
    }
    let error = nest(Data::new().root()).unwrap_err();
    assert!(message(&error).contains("200"), "{error}");
}

#[test]
fn a_batch_and_a_sweep_take_data() {
    let sandbox = Sandbox::new();
    let options = Options::default();
    let batch = Batch::new(&meal(), &options).data(supper("few", 6, 2)).data(supper("many", 6, 6));
    batch.write_to(sandbox.path("batch")).run(drop).unwrap();
    assert_eq!(sandbox.read("batch/few/share"), "each gets 3.0");
    assert_eq!(sandbox.read("batch/many/share"), "each gets 1.0");

    let mut rows = Data::new();
    {
        let mut list = rows.root().list().unwrap();
        fill_meal(list.item().unwrap(), 8, 4);
        list.item().unwrap().object().unwrap().entry("guests").unwrap().int(1);
    }
    let study = Study::new().base_data(supper("base", 6, 2)).table(Table::from_data(rows));
    Batch::sweep(&meal(), &options, study).write_to(sandbox.path("runs")).run(drop).unwrap();
    assert_eq!(sandbox.read("runs/0001/share"), "each gets 2.0");
    assert_eq!(sandbox.read("runs/0002/share"), "each gets 6.0");
}

#[test]
fn a_stopped_run_fails_and_leaves_no_new_folder() {
    let sandbox = Sandbox::new();
    let study = Study::new().base_data(supper("base", 6, 2)).grid("loaves", "1:100000");
    let stop = Arc::new(AtomicBool::new(false));
    let batch = Batch::sweep(&meal(), &Options::default(), study).stop_on(Arc::clone(&stop));
    let mut latest = 0;
    let outcome = batch.write_to(sandbox.path("runs")).run(|event| {
        if let Event::Progress { done, .. } = event {
            latest = done;
            stop.store(true, Ordering::Relaxed);
        }
    });
    assert!(outcome.is_err() && latest < 100_000, "{outcome:?} after {latest}");
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 0);
}

#[test]
fn threads_can_share_outputs() {
    let mut runner: Runner = meal().runner();
    let data = supper("few", 6, 2);
    let outputs: Outputs<'_> = runner.render(Input::from_data(&data)).unwrap();
    let count = std::thread::scope(|scope| scope.spawn(|| outputs.iter().count()).join());
    assert_eq!(count.unwrap(), 1);
}
