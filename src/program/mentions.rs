//! Telling that a program cannot read some value of its data.
//!
//! Varying such a value gives the same deck every time, which is what a forgotten tag does. This
//! goes by the names in the sources, since an artifact has those too. It errs toward "read".

use rustc_hash::FxHashSet;
use torok_compiler::syntax::{self, Kind, SyntaxNode};
use torok_compiler::{Language, Sources, is_template};
use torok_vm::diagnostic::SourceId;
use torok_vm::path::{DataPath, PathStep};

const ROOT: &str = "root";

#[derive(Default)]
pub(super) struct Mentions {
    names: FxHashSet<String>,
    /// The names whose values are used whole, so that any field in them may be read.
    whole: FxHashSet<String>,
}

impl Mentions {
    pub(super) fn in_sources(sources: &Sources) -> Self {
        let mut mentions = Self::default();
        let copied: FxHashSet<SourceId> = sources.copied_files().collect();
        for (source, file) in (0..).map(SourceId).zip(&sources.files) {
            let text = sources.text(source);
            let code = if is_template(&file.name) {
                Some(syntax::template(text, source))
            } else {
                (!copied.contains(&source) && sources.schema != Some(source))
                    .then(|| syntax::library(text, source))
            };
            let name = (sources.language == Language::Templates)
                .then(|| syntax::template(&file.name, source));
            for parse in code.iter().chain(&name) {
                parse.tree.root().descendants().for_each(|node| mentions.note(node));
            }
        }
        mentions
    }

    fn note(&mut self, node: SyntaxNode<'_>) {
        let lies_in = |kinds: &[Kind]| {
            node.ancestors().any(|outer| {
                outer.nodes().next().is_some_and(|first| kinds.contains(&first.kind()))
            })
        };
        let name = match node.kind() {
            Kind::Name | Kind::Field => node.child(Kind::Word).map_or("", SyntaxNode::text),
            Kind::LoopReference => match node.text().trim_start_matches('.') {
                "" | "loop.value"
                    if node.text().starts_with("..")
                        || !lies_in(&[Kind::ForTag, Kind::ForInTag]) =>
                {
                    ROOT
                }
                name => name,
            },
            // A search reaches anything, but a rule's selector reads nothing.
            Kind::Descend if !is_in_selector_of_rule(node) => {
                self.whole.insert(ROOT.to_owned());
                return;
            }
            _ => return,
        };
        self.names.insert(name.to_owned());
        if node.parent().is_none_or(|outer| outer.kind() != Kind::Field) {
            self.whole.insert(name.to_owned());
        }
    }

    /// The name on `path` that nothing reads, if there is one. `is_data` tells which names can be
    /// the data's, and not only those of variables.
    pub(super) fn first_unread<'p>(
        &self,
        path: &'p DataPath,
        is_data: impl Fn(&str) -> bool,
    ) -> Option<&'p str> {
        let mut outer = ROOT;
        for step in &path.0 {
            let PathStep::Name(name) = step else { return None };
            if self.whole.contains(outer) {
                return None;
            }
            if !self.names.contains(name) || !is_data(name) {
                return Some(name);
            }
            outer = name;
        }
        None
    }
}

fn is_in_selector_of_rule(node: SyntaxNode<'_>) -> bool {
    let starts_rule = |rule: SyntaxNode<'_>| {
        rule.kind() == Kind::Render
            && rule
                .nodes()
                .next()
                .is_some_and(|selector| selector.range().start == node.range().start)
    };
    node.ancestors().any(starts_rule)
}
