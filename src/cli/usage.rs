//! Tips for command lines that are wrong in a usual way.

use std::path::Path;

use clap::error::{ContextKind, ContextValue, ErrorKind};

use crate::input::has_suffix;

/// Adds the command that was probably meant to `error`, if `arguments` show one.
pub(super) fn with_tip(mut error: clap::Error, arguments: &[String]) -> clap::Error {
    if let Some(tip) = tip(&error, arguments) {
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

fn tip(error: &clap::Error, arguments: &[String]) -> Option<String> {
    let (command, rest) = arguments.split_first()?;
    let has_flag = |short: &str, long: &str| {
        rest.iter().any(|word| word.starts_with(short) || word.starts_with(long))
    };
    let is_wrong_count =
        matches!(error.kind(), ErrorKind::UnknownArgument | ErrorKind::MissingRequiredArgument);
    if !is_wrong_count || !matches!(command.as_str(), "build" | "batch" | "sweep") {
        return None;
    }
    if !has_flag("-t", "--transformer") {
        let is_program =
            |word: &String| has_suffix(Path::new(word), &["oct", "tpl", "tfc", "conv"]);
        let is_first_folder =
            rest.first().is_some_and(|word| Path::new(word).is_dir()) && command != "batch";
        let program = rest.iter().position(is_program).or(is_first_folder.then_some(0))?;
        let words = [&arguments[..=program], &["-t".to_owned()], &rest[program..]].concat();
        return Some(format!("the program follows `-t`: torok {}", words.join(" ")));
    }
    let Some(ContextValue::String(unexpected)) = error.get(ContextKind::InvalidArg) else {
        return None;
    };
    let is_second_input = !unexpected.starts_with('-');
    if command == "sweep" && is_second_input && has_flag("--grid", "--vary") {
        return Some("put values that have a space in quotes: --grid 'step=1,2 ms'".to_owned());
    }
    let output = if has_flag("-o", "--output") { "" } else { " -o out" };
    (command == "build" && is_second_input).then(|| {
        format!("`build` takes one input; for several: torok batch {}{output}", rest.join(" "))
    })
}
