//! Random definitions and calls of functions, and the declarations that both languages have.

use crate::expressions::{Generator, Scope};
use crate::schema::{Kind, pick};

/// A function of a value and a number.
#[derive(Clone)]
pub(crate) struct Function {
    name: String,
    takes: Kind,
    gives: Kind,
}

impl Generator<'_> {
    /// The `name(…)` of a new function, what it takes, and the scope of its body.
    pub(crate) fn function_head(&mut self, scope: &Scope) -> (String, Kind, Scope) {
        let takes = self.selector(scope, 0, true).1;
        // Rules use `late`, and loops bind `e`, so these test which name hides which.
        let number = pick(self.rng, &["n", "late", "e"]);
        let mut inside = Scope { contexts: Vec::new(), is_in_function: true, ..scope.clone() };
        inside.variables.retain(|(name, _)| name != number && name != "p");
        inside.variables.extend([("p".to_owned(), takes), (number.to_owned(), Kind::Float)]);
        (format!("f{}(p, {number})", self.rng.u32(..)), takes, inside)
    }

    pub(crate) fn add_function(scope: &mut Scope, head: &str, takes: Kind, gives: Kind) {
        let name = head.split('(').next().unwrap().to_owned();
        scope.functions.push(Function { name, takes, gives });
    }

    pub(crate) fn call(&mut self, scope: &Scope, depth: u32) -> (String, Kind) {
        let Function { name, takes, gives } = pick(self.rng, &scope.functions);
        let value = self.selector_of(scope, depth, |kind| kind == takes).unwrap_or("[]".to_owned());
        (format!("{name}({value}, {})", self.number(scope, depth)), gives)
    }

    /// A variable, a function, a `require`, a `floats` or an import.
    pub(crate) fn shared_declaration(&mut self, scope: &mut Scope) -> String {
        match self.rng.u8(..16) {
            0..=5 => {
                let name = format!("v{}", self.rng.u32(..));
                let (value, kind) = self.any(scope, 2);
                scope.variables.push((name.clone(), kind));
                format!("{name} = {value}")
            }
            6 if self.rng.bool() => format!("require {} \"required\"", self.condition(scope, 2)),
            6 => {
                format!("require {} |at ${{{}}}\n", self.condition(scope, 1), self.number(scope, 0))
            }
            7 => format!("floats \"{}\"", pick(self.rng, &["%.2e", "%8.3f", "%.4gf"])),
            8 if self.rng.bool() => {
                let declarations = [(); 2].map(|()| self.shared_declaration(scope));
                format!("import \"{}\"", self.add_file("oct", declarations.join("\n")))
            }
            _ => {
                let (head, takes, inside) = self.function_head(scope);
                let (body, gives) = self.any(&inside, 2);
                Self::add_function(scope, &head, takes, gives);
                format!("def {head} = {body}")
            }
        }
    }

    /// Adds a file beside the program, and gives its name.
    pub(crate) fn add_file(&mut self, suffix: &str, text: String) -> String {
        let name = format!("part{}.{suffix}", self.files.len());
        self.files.push((name.clone(), text));
        name
    }
}
