//! Running one input on both engines.

use torok::{Engine, Input, Options, Program, Runner};

/// Panics unless the engines give the same outputs, or both fail with an error that can be shown.
pub fn compare(program: &Program, input: Input<'_>) {
    let [on_vm, interpreted] = [Engine::Vm, Engine::Interpreter].map(|engine| {
        let mut options = Options::default();
        options.engine = engine;
        options.max_output = 1 << 16;
        let mut runner = Runner::new(program, &options);
        let outputs = runner.render(input).map_err(|error| error.to_string())?;
        let mut files: Vec<_> = outputs
            .iter()
            .map(|output| (output.name().to_owned(), output.bytes().to_vec()))
            .collect();
        files.sort();
        Ok::<_, String>(files)
    });
    // The engines count intermediate strings differently, so they may part at the output limit.
    let is_at_limit = [&on_vm, &interpreted]
        .iter()
        .any(|result| result.as_ref().is_err_and(|error| error.contains("--max-output")));
    assert!(
        is_at_limit || on_vm.as_ref().ok() == interpreted.as_ref().ok(),
        "{on_vm:?}\n{interpreted:?}"
    );
}
