//! `convert`.

use std::path::{Path, PathBuf};

use torok::convert::{Converter, Style};
use torok::{Error, Options};

use crate::args::ConvertArgs;
use crate::console::{Console, Failed, print_bytes};

pub fn convert(args: ConvertArgs, console: &Console) -> Result<(), Failed> {
    // No pattern ends like this, so it can only be a file's name.
    let names_a_file = Path::new(&args.pattern)
        .extension()
        .is_some_and(|suffix| suffix.eq_ignore_ascii_case("conv") || suffix.eq_ignore_ascii_case("tfc"));
    let converter = match (names_a_file, args.atoms.is_empty()) {
        (true, true) => Converter::from_program(&console.open(Path::new(&args.pattern), None)?),
        (true, false) => Err(Error::new("`--atom` cannot add to a pattern file; define the atom in the file")),
        (false, _) => Converter::new(
            &args.pattern,
            &args.atoms.iter().map(|(name, pattern)| (name.as_str(), pattern.as_str())).collect::<Vec<_>>(),
        ),
    };
    let mut options = Options::default();
    (options.engine, options.encoding) = (args.engine.into(), args.encoding);
    let mut converter = converter?.options(options);

    let style = if args.json { Style::Json } else { Style::Text };
    let mut has_mismatch = false;
    for path in if args.files.is_empty() { vec![PathBuf::from("-")] } else { args.files } {
        let outcome = converter.convert_file(path, style, print_bytes, |mismatch| {
            has_mismatch = true;
            console.diagnostic(&mismatch);
        });
        // A reader that has had enough does not excuse the mismatches found so far.
        if let Err(Failed::ClosedPipe) = outcome {
            break;
        }
        outcome?;
    }
    if has_mismatch && (args.strict || console.denies_warnings) { Err(Failed::Reported) } else { Ok(()) }
}
