//! Any text as a config.

#![no_main]

use torok::Options;
use torok::config::Config;

libfuzzer_sys::fuzz_target!(|text: &str| {
    // Without a slash, a template can name no file outside the working folder.
    let config = Config::from_text(&text.replace('/', "."), &Options::default());
    let printed = config.and_then(|config| Ok([config.to_python()?, config.to_json()?]));
    drop(printed.map_err(|error| error.to_string()));
});
