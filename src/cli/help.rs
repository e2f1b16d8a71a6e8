//! The list of commands in `torok --help`, in groups. clap would put them all under one heading.

use std::fmt::Write;

use clap::Command;

/// Each heading, with the command that starts its group. They follow the order of the commands.
const GROUPS: [(&str, &str); 4] = [
    ("Make decks:", "build"),
    ("Write schemas and templates:", "infer"),
    ("Compiled programs:", "compile"),
    ("Other commands:", if cfg!(feature = "config") { "config" } else { "convert" }),
];

pub(super) fn grouped(torok: Command) -> Command {
    let heading = *torok.get_styles().get_header();
    let literal = *torok.get_styles().get_literal();
    let mut list = String::new();
    for command in torok.get_subcommands() {
        let name = command.get_name();
        for (title, _) in GROUPS.iter().filter(|(_, first)| *first == name) {
            let _ = write!(list, "\n{heading}{title}{heading:#}\n");
        }
        let about = command.get_about().map(ToString::to_string).unwrap_or_default();
        let _ = writeln!(list, "  {literal}{name:13}{literal:#}{about}");
    }
    let options = format!("{heading}Options:{heading:#}\n{{options}}");
    torok.help_template(format!(
        "{{about}}\n\n{{usage-heading}} {{usage}}\n{list}\n{options}{{after-help}}"
    ))
}
