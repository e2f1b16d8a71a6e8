//! Telling the mistakes that every input meets from those that some inputs avoid.
//!
//! Real transformers have broken rules for variants that their data never uses, and those must keep
//! working. So a mistake becomes a failure where it stands, and is an error only if no path through
//! the program avoids it. In `out << if hot { nmae } else { name }`, the typo is a warning.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use torok_vm::descend;
use torok_vm::diagnostic::Diagnostic;

use crate::typed::{BlockId, Condition, Expression, FailureId, Local, Program, Purpose, Statement};

/// Each mistake takes a walk through the program, so only this many are tested one by one.
const MOST_TESTED: usize = 50;

type Failures = IndexSet<FailureId, FxBuildHasher>;

#[derive(Default)]
pub(super) struct Classified {
    pub certain: Vec<Diagnostic>,
    pub possible: Vec<Diagnostic>,
}

impl Classified {
    fn add(&mut self, diagnostic: Diagnostic, is_certain: bool) {
        let list = if is_certain { &mut self.certain } else { &mut self.possible };
        list.push(diagnostic);
    }
}

pub(super) fn classify(program: &Program, mistakes: &[FailureId]) -> Classified {
    let mistakes: Failures = mistakes.iter().copied().collect();
    let ignoring_failures = Walk::run(program, &|_| false);
    let certain = match ignoring_failures.returns(0) {
        true => certain_mistakes(program, &mistakes),
        false => Failures::default(),
    };
    let mut classified = Classified::default();
    for mistake in &mistakes {
        let (span, failure) = program.failure(*mistake);
        classified.add(failure.locate(*span, None), certain.contains(mistake));
    }
    let endless = ignoring_failures.endless.map(|routine| program.routines[routine].purpose);
    if let Some(Purpose::Rule(selector)) = endless {
        let error = Diagnostic::error("this rule renders itself without end").at(selector, "here");
        classified.add(error, !ignoring_failures.returns(0));
    }
    classified
}

/// The mistakes that keep every input from being rendered.
fn certain_mistakes(program: &Program, mistakes: &Failures) -> Failures {
    if mistakes.is_empty() {
        return Failures::default();
    }
    // A path that fails for another reason is no way around a mistake, unless all of them do.
    let is_other = |failure| !mistakes.contains(&failure);
    let others_count = Walk::run(program, &is_other).returns(0);
    let walk = |is_fatal: &dyn Fn(FailureId) -> bool| {
        let ends_run = |failure| if is_other(failure) { others_count } else { is_fatal(failure) };
        let walk = Walk::run(program, &ends_run);
        (walk.returns(0), walk.met)
    };
    if walk(&|_| true).0 {
        return Failures::default();
    }
    let (_, met) = walk(&|_| false);
    let met = || mistakes.iter().copied().filter(|mistake| met.contains(mistake));
    let is_unavoidable = |&mistake: &FailureId| !walk(&|failure| failure == mistake).0;
    let unavoidable: Failures = met().take(MOST_TESTED).filter(is_unavoidable).collect();
    // If no single one is certain, it is certain that one of them is met.
    if unavoidable.is_empty() { met().collect() } else { unavoidable }
}

/// The answers that a condition can give.
#[derive(Clone, Copy, Default)]
struct Answers {
    yes: bool,
    no: bool,
}

impl Answers {
    const EITHER: Self = Self { yes: true, no: true };

    fn negated(self) -> Self {
        Self { yes: self.no, no: self.yes }
    }
}

/// A walk along every path of a program, on which some failures end the run.
struct Walk<'p> {
    program: &'p Program,
    is_fatal: &'p dyn Fn(FailureId) -> bool,
    /// For each routine, whether some path through it is known to return.
    returns: Vec<bool>,
    /// The routines that this round has entered.
    entered: Vec<bool>,
    has_learnt: bool,
    /// The first routine of this round that could not return. That one is on a cycle itself.
    endless: Option<usize>,
    met: FxHashSet<FailureId>,
    /// The choices that some path has given a value to.
    yielded: FxHashSet<Local>,
    /// What the paths so far have answered in the innermost condition.
    answers: Answers,
}

impl<'p> Walk<'p> {
    fn run(program: &'p Program, is_fatal: &'p dyn Fn(FailureId) -> bool) -> Self {
        let unknown = vec![false; program.routines.len()];
        let mut walk = Self {
            program,
            is_fatal,
            returns: unknown.clone(),
            entered: unknown,
            has_learnt: true,
            endless: None,
            met: FxHashSet::default(),
            yielded: FxHashSet::default(),
            answers: Answers::default(),
        };
        // A recursive call is taken not to return until a round shows that it can.
        while std::mem::take(&mut walk.has_learnt) {
            walk.entered.fill(false);
            walk.endless = None;
            walk.call(0);
            walk.has_learnt &= walk.endless.is_some();
        }
        walk
    }

    fn returns(&self, routine: usize) -> bool {
        self.returns[routine]
    }

    fn call(&mut self, routine: usize) -> bool {
        if !std::mem::replace(&mut self.entered[routine], true) {
            if self.block(self.program.routines[routine].body) {
                self.has_learnt |= !std::mem::replace(&mut self.returns[routine], true);
            } else {
                self.endless.get_or_insert(routine);
            }
        }
        self.returns[routine]
    }

    /// Whether some path reaches the end of the block.
    fn block(&mut self, block: BlockId) -> bool {
        let steps = self.program.block(block);
        descend(|| steps.iter().all(|step| self.statement(&step.statement)))
    }

    /// Whether some path goes on after the statement.
    fn statement(&mut self, statement: &Statement) -> bool {
        match statement {
            Statement::Let { local, value, .. } => self.expression(*local, value),
            Statement::Scope(body) | Statement::Redirect { body, .. } => self.block(*body),
            Statement::If { arms, otherwise } => {
                let mut goes_on = false;
                for (condition, body) in arms {
                    let answers = self.condition(condition);
                    goes_on |= answers.yes && self.block(*body);
                    if !answers.no {
                        return goes_on;
                    }
                }
                self.block(*otherwise) || goes_on
            }
            Statement::MatchTag { arms, .. } | Statement::MatchType { arms, .. } => {
                arms.iter().filter(|&&arm| self.block(arm)).count() > 0
            }
            Statement::Loop { is_filled, body, .. } => self.block(*body) || !is_filled,
            Statement::Yield { choice, .. } => {
                self.yielded.insert(*choice);
                false
            }
            Statement::Answer(condition) => {
                let answers = self.condition(condition);
                self.answers.yes |= answers.yes;
                self.answers.no |= answers.no;
                false
            }
            Statement::Call { routine, .. } => self.call(routine.index()),
            Statement::Fail(failure) => {
                self.met.insert(*failure);
                !(self.is_fatal)(*failure)
            }
            Statement::Reject { .. } => !(self.is_fatal)(FailureId::REJECTION),
            _ => true,
        }
    }

    fn expression(&mut self, local: Local, expression: &Expression) -> bool {
        match expression {
            Expression::Choice(body) => self.block(*body) | self.yielded.remove(&local),
            Expression::List(body) | Expression::Object(body) | Expression::Text(body) => {
                self.block(*body)
            }
            Expression::Truth(condition) => {
                let answers = self.condition(condition);
                answers.yes || answers.no
            }
            _ => true,
        }
    }

    fn condition(&mut self, condition: &Condition) -> Answers {
        match condition {
            Condition::Known(truth) => Answers { yes: *truth, no: !truth },
            Condition::Not(inner) => self.condition(inner).negated(),
            Condition::All(operands) => self.all(operands, |answers| answers),
            Condition::Any(operands) => self.all(operands, Answers::negated).negated(),
            Condition::Block(body) => {
                let outer = std::mem::take(&mut self.answers);
                let has_failed = self.block(*body);
                let answers = std::mem::replace(&mut self.answers, outer);
                // After a failure that is passed over, both ways stay open.
                if has_failed { Answers::EITHER } else { answers }
            }
            _ => Answers::EITHER,
        }
    }

    /// The answers of `&&` over `operands`, each seen through `view`.
    fn all(&mut self, operands: &[Condition], view: fn(Answers) -> Answers) -> Answers {
        let mut whole = Answers { yes: true, no: false };
        for operand in operands {
            if whole.yes {
                let answers = view(self.condition(operand));
                whole = Answers { yes: answers.yes, no: whole.no || answers.no };
            }
        }
        whole
    }
}
