//! Executes the examples in the README, `docs/` and `spec/`.
//!
//! Each page runs from top to bottom in one scratch folder that holds a copy of `examples/`.
//! A fenced block whose first line ends in `file=NAME` is saved as that file. In a `console` block,
//! each line that starts with `$ ` is run by `sh`, and the lines after it are what it must print
//! on both streams; a line of `...` stands for any lines. `TOROK_PAGE` picks pages by a part of
//! their path.

#![cfg(unix)]

mod common;

use std::{env, fs};

use common::{Sandbox, repository, walk};

/// The page's fenced blocks: the words after the opening fence, and the text.
fn blocks(page: &str) -> Vec<(&str, String)> {
    let mut lines = page.lines();
    let mut blocks = Vec::new();
    while let Some(line) = lines.next() {
        if let Some(words) = line.strip_prefix("```") {
            blocks.push((
                words,
                lines
                    .by_ref()
                    .take_while(|line| *line != "```")
                    .flat_map(|line| [line, "\n"])
                    .collect(),
            ));
        }
    }
    blocks
}

fn agrees(expected: &[&str], printed: &[&str]) -> bool {
    match (expected, printed) {
        (["...", rest @ ..], _) => {
            (0..=printed.len()).any(|skipped| agrees(rest, &printed[skipped..]))
        }
        ([line, rest @ ..], [found, more @ ..]) => line == found && agrees(rest, more),
        _ => expected.is_empty() && printed.is_empty(),
    }
}

fn lines(text: &str) -> Vec<&str> {
    text.trim_end().lines().map(str::trim_end).collect()
}

/// Runs the page's examples. Gives how many commands there were, and adds the wrong ones to
/// `errors`.
fn run_page(name: &str, page: &str, errors: &mut Vec<String>) -> usize {
    let sandbox = Sandbox::with_examples();
    let mut count = 0;
    for (words, text) in blocks(page) {
        if let Some((_, file)) = words.split_once(" file=") {
            sandbox.write(file, text);
        } else if words == "console" {
            for step in format!("\n{text}").split("\n$ ").skip(1) {
                let (command, expected) = step.split_once('\n').unwrap_or((step, ""));
                let printed = sandbox.run(&format!("exec 2>&1; {command}")).stdout;
                count += 1;
                if !agrees(&lines(expected), &lines(&printed)) {
                    errors.push(format!(
                        "{name}: $ {command}\n--- the page has\n{expected}\n--- it printed\n\
                             {printed}"
                    ));
                }
            }
        }
    }
    count
}

fn pages() -> Vec<(String, String)> {
    let in_folder = |folder: &str| {
        walk(&repository(folder)).map(|(name, _)| format!("{folder}/{name}")).collect()
    };
    let names: Vec<String> =
        [vec!["README.md".to_owned()], in_folder("docs"), in_folder("spec")].concat();
    let wanted = env::var("TOROK_PAGE").unwrap_or_default();
    let names = names.into_iter().filter(|name| name.ends_with(".md") && name.contains(&wanted));
    names.map(|name| (name.clone(), fs::read_to_string(repository(&name)).unwrap())).collect()
}

#[test]
fn every_example_prints_what_its_page_shows() {
    let mut errors = Vec::new();
    let commands: usize =
        pages().iter().map(|(name, page)| run_page(name, page, &mut errors)).sum();
    assert!(errors.is_empty(), "{}", errors.join("\n"));
    assert!(commands > 0);
}

#[test]
fn every_link_leads_to_a_file() {
    for (name, page) in pages() {
        let prose: String = page.split('`').step_by(2).collect();
        let targets = prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.is_empty() && !target.contains("://")) {
            assert!(repository(&name).with_file_name(target).exists(), "{name} links to {target}");
        }
    }
}
