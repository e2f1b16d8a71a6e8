//! What the body of a `for` section uses of its loop.

use torok_vm::watch::Watch;

use super::{Form, Node, Step, descend};

#[derive(Default)]
struct Uses {
    key: bool,
    /// The element, or the key as an index, which shows that the author knows it for one.
    element: bool,
    other_names: bool,
}

impl Node {
    /// If this is a `for` section that names its key and seems to take it for the element, the
    /// place of that name, and the lists for which that is so.
    pub fn key_taken_for_element(&self) -> Option<(&Self, Watch)> {
        let Form::Loop { sequence, body, key: Some(key), .. } = self.form() else { return None };
        let mut uses = Uses::default();
        uses.add(body, key, 0);
        // The elements of `range(n)` are their own indexes.
        let counts_from_zero = sequence.function() == "range"
            && matches!(sequence.args(), [_])
                | matches!(sequence.args(), [start, _] if start.as_int() == Some(0));
        let watch = if uses.other_names { Watch::ListOfScalars } else { Watch::List };
        (uses.key && !uses.element && !counts_from_zero).then_some((self.args().last()?, watch))
    }
}

impl Uses {
    /// Adds what `node` uses. It lies within `depth` inner loops.
    fn add(&mut self, node: &Node, key: &str, depth: usize) {
        let is_key = |node: &Node| matches!(node.form(), Form::Name(name) if name == key);
        match node.form() {
            Form::Name(name) if name == key => self.key = true,
            Form::Name(_) | Form::Outer { .. } => self.other_names = true,
            // What a declaration uses cannot be seen from here.
            Form::Declare(_) => self.element = true,
            Form::Element { loops } => self.element |= loops == depth,
            Form::Select(_, Step::Bracket(inside)) if inside.descendants().any(is_key) => {
                self.element = true;
            }
            // Another lint tells of this.
            Form::Select(Some(from), _) if is_key(from) => self.element = true,
            Form::Loop { sequence, body, .. } => {
                descend(|| self.add(sequence, key, depth));
                descend(|| self.add(body, key, depth + 1));
            }
            _ => node.args().iter().for_each(|arg| descend(|| self.add(arg, key, depth))),
        }
    }
}
