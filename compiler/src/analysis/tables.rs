//! What analysis notes about the sources, for lints and for editors.
//!
//! Code is analysed once for each type that reaches it, so a place may have several entries.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use torok_vm::diagnostic::{Diagnostic, Span};

use super::scope::Scope;
use crate::definition::Definition;
use crate::tree::{Literal, Step};
use crate::typed::{Place, Value};
use crate::types::Ty;

#[derive(Default)]
pub(crate) struct Tables {
    /// The types of each expression that has a value, and of each selector step's name. For a
    /// selector that is never made into a list, they are those of its elements.
    pub types: FxHashMap<Span, SmallVec<[Ty; 2]>>,
    /// The names whose values are known while compiling.
    pub constants: FxHashMap<Span, Rc<Literal>>,
    /// What each name refers to, or defines.
    pub definitions: FxHashMap<Span, SmallVec<[Definition; 1]>>,
    /// The scope that each name, string and gap was first met in.
    pub scopes: FxHashMap<Span, Scope>,
    /// The `.name` and `::name` steps outside rules' selectors, by the spans of their names.
    pub steps: IndexMap<Span, StepUse, FxBuildHasher>,
    pub rules: Vec<RuleUse>,
    /// The mistakes that some inputs avoid.
    pub possible_failures: Vec<Diagnostic>,
    /// The calls whose types are wrong, but which accept an empty operand of any type.
    pub mistyped_calls: Vec<Diagnostic>,
}

/// A selector step that names something.
#[derive(Clone, Debug)]
pub(crate) struct NamedStep {
    pub name: String,
    /// Whether it is `::name`, and not `.name`.
    pub is_search: bool,
    pub span: Span,
}

impl NamedStep {
    pub(super) fn of(step: Step<'_>) -> Option<Self> {
        let (name, span, is_search) = match step {
            Step::Field(name, span) => (name, span, false),
            Step::Descend(name, span) => (name, span, true),
            Step::Bracket(_) => return None,
        };
        Some(Self { name: name.to_owned(), is_search, span })
    }
}

pub(crate) struct StepUse {
    pub step: NamedStep,
    /// The types that it is applied to.
    pub receivers: SmallVec<[Ty; 2]>,
    /// Whether any of them has what it names.
    pub selects: bool,
}

/// What became of a `render` declaration.
pub(crate) struct RuleUse {
    pub selector: Span,
    pub is_used: bool,
    /// Why it was put on nothing, if it was not.
    pub miss: Option<Miss>,
}

pub(crate) enum Miss {
    /// The selector starts with a name that means nothing in this scope.
    Undefined { name: String, span: Span, scope: Scope },
    /// A value of this type lacks what the step names.
    Step(NamedStep, Ty),
    /// The selector ends at this type, which takes no rule.
    End(Ty),
}

impl Tables {
    pub(super) fn note_type(&mut self, span: Span, ty: Ty) {
        let types = self.types.entry(span).or_default();
        // Looking through many would take quadratic time, and no reader needs more than a sample.
        if ty != Ty::NEVER && types.len() < MOST_NOTED && !types.contains(&ty) {
            types.push(ty);
        }
    }

    /// Notes the value that the name at `span` has.
    pub(super) fn note_constant(&mut self, span: Span, value: &Value) {
        if let Place::Constant(literal) = &value.place {
            self.constants.entry(span).or_insert_with(|| Rc::clone(literal));
        }
    }

    pub(crate) fn note_definition(&mut self, span: Span, definition: Definition) {
        let definitions = self.definitions.entry(span).or_default();
        if definitions.len() < MOST_NOTED && !definitions.contains(&definition) {
            definitions.push(definition);
        }
    }

    pub(super) fn note_scope(&mut self, span: Span, scope: Scope) {
        self.scopes.entry(span).or_insert(scope);
    }

    /// Notes that `step` is applied to a `receiver`, and whether it `selects` anything there.
    pub(super) fn note_step(&mut self, step: Step<'_>, receiver: Ty, selects: bool) {
        let Some(step) = NamedStep::of(step) else { return };
        let noted = self.steps.entry(step.span).or_insert(StepUse {
            step,
            receivers: SmallVec::new(),
            selects,
        });
        noted.selects |= selects;
        if noted.receivers.len() < MOST_NOTED && !noted.receivers.contains(&receiver) {
            noted.receivers.push(receiver);
        }
    }

    /// The types of what stands at `span`.
    pub(crate) fn types_at(&self, span: Span) -> &[Ty] {
        self.types.get(&span).map_or(&[], |types| types)
    }
}

/// The most types or definitions that are noted for one place.
const MOST_NOTED: usize = 256;
