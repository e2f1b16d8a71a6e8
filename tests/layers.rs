//! Dependencies between each crate's modules point one way: in the order that
//! `docs/architecture.md` lists them.

mod common;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use common::{repository, walk};

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The first part of each path that follows `crate::` outside comments.
fn crate_paths(source: &str) -> BTreeSet<String> {
    let code: String = source.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let paths = code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(group) => group.split('}').next().unwrap().split(',').collect(),
        None => vec![rest],
    });
    paths.filter_map(|path| words(path).next()).map(str::to_owned).collect()
}

/// The module behind each name that the crate's root re-exports.
fn homes(root: &str) -> BTreeMap<&str, &str> {
    let exports = root.lines().filter_map(|line| line.strip_prefix("pub use ")?.split_once("::"));
    exports.flat_map(|(module, names)| words(names).map(move |name| (name, module))).collect()
}

#[test]
fn a_module_uses_only_those_listed_before_it() {
    let page = fs::read_to_string(repository("docs/architecture.md")).unwrap();
    let mut errors = Vec::new();
    for folder in ["vm/src", "compiler/src", "config/src", "ide/src", "src"] {
        let listed =
            page.split_once(&format!("\n- `{folder}/`: ")).unwrap().1.split('.').next().unwrap();
        let rank = |module: &str| words(listed).position(|known| known == module);
        let root = fs::read_to_string(repository(folder).join("lib.rs")).unwrap();
        let homes = homes(&root);
        for (name, path) in
            walk(&repository(folder)).filter(|(name, _)| name != "lib.rs" && name != "main.rs")
        {
            let own = rank(words(&name).next().unwrap())
                .unwrap_or_else(|| panic!("{folder}/{name} is not listed"));
            for used in crate_paths(&fs::read_to_string(path).unwrap()) {
                if rank(homes.get(used.as_str()).unwrap_or(&used.as_str()))
                    .is_none_or(|rank| rank > own)
                {
                    errors.push(format!("{folder}/{name} uses `{used}`"));
                }
            }
        }
    }
    assert!(errors.is_empty(), "{errors:#?}");
}
