//! Checking a path against a schema.

use crate::diagnostic::{Diagnostic, Span, excerpt};
use crate::load::plan::{Plan, RecordPlan};
use crate::names;
use crate::path::{DataPath, PathStep};
use crate::schema::{Field, Kind, Occurs, Payload, RecordId, Schema};

/// A step of a path, with its name resolved.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Step {
    Field(RecordId, usize),
    /// To the record of the variant with this number.
    Variant(usize),
    Index(usize),
    Key(String),
}

/// A place in the data that can be given a value.
#[derive(Debug)]
pub struct Target {
    /// Its path, as the schema spells it.
    pub path: DataPath,
    pub(super) steps: Vec<Step>,
    /// A record whose one field has the place's type, if there is a schema.
    pub(super) holder: Option<RecordPlan>,
}

/// What kind of values a [`Target`] takes, one or a list of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wants<'p> {
    /// Ints.
    Int,
    /// Floats with no unit.
    Float,
    /// Quantities, which it holds in this unit.
    Quantity(&'p str),
    /// Strings.
    Text,
    /// Bools, blocks, variants or a map.
    Other,
    /// There is no schema.
    Anything,
}

impl Wants<'_> {
    /// Whether only a number will do.
    pub fn is_number(self) -> bool {
        matches!(self, Self::Int | Self::Float | Self::Quantity(_))
    }
}

impl Target {
    /// The place at `path`. If it `is_loose`, its names need only [resemble](names::resembling) the
    /// schema's. An error has no place yet.
    pub fn new(plan: &Plan, path: &DataPath, is_loose: bool) -> Result<Self, Diagnostic> {
        if plan.root().is_none() {
            let step = |step: &PathStep| match step {
                PathStep::Name(name) => Step::Key(name.clone()),
                &PathStep::Index(index) => Step::Index(index),
            };
            return Ok(Self {
                path: path.clone(),
                steps: path.0.iter().map(step).collect(),
                holder: None,
            });
        }
        let mut resolver = Resolver {
            plan,
            is_loose,
            field: Field::new("root", Kind::Block(plan.schema.root()), Span::default()),
            path: DataPath::default(),
            steps: Vec::new(),
        };
        path.0.iter().try_for_each(|step| resolver.take(step))?;
        let Resolver { field, path, steps, .. } = resolver;
        Ok(Self { path, steps, holder: Some(plan.holder_of(&field, "the value")) })
    }

    pub(super) fn field(&self) -> Option<&Field> {
        self.holder.as_ref().map(|holder| &holder.field(0).field)
    }

    /// The kind of values that it takes.
    pub fn wants<'p>(&self, plan: &'p Plan) -> Wants<'p> {
        let Some(field) = self.field() else { return Wants::Anything };
        match field.kind {
            _ if field.occurs == Occurs::Keyed => Wants::Other,
            Kind::Int => Wants::Int,
            Kind::Float => Wants::Float,
            Kind::Quantity(unit) => Wants::Quantity(&plan.schema.unit(unit).0),
            Kind::Text => Wants::Text,
            Kind::Bool | Kind::Block(_) | Kind::Union(_) => Wants::Other,
        }
    }

    /// Whether giving one of the two a value would undo the other's: one lies in the other, or they
    /// lie in different variants of one union.
    pub fn excludes(&self, other: &Self) -> bool {
        let parting = self.steps.iter().zip(&other.steps).find(|(a, b)| a != b);
        matches!(parting, None | Some((Step::Variant(_), _)))
    }
}

/// A path that has been followed part of the way.
struct Resolver<'p> {
    plan: &'p Plan,
    is_loose: bool,
    /// The type of the place so far.
    field: Field,
    path: DataPath,
    steps: Vec<Step>,
}

impl Resolver<'_> {
    fn take(&mut self, step: &PathStep) -> Result<(), Diagnostic> {
        let here = self.path.to_string();
        let is_payload = matches!(self.steps[..], [.., Step::Variant(_), Step::Field(..)]);
        match (step, self.field.occurs, self.field.kind) {
            (PathStep::Name(key), Occurs::Keyed, _) => self.element(step, Step::Key(key.clone())),
            (&PathStep::Index(index), Occurs::Any | Occurs::AtLeastOnce, _) => {
                if let Some(length) = self.field.length.filter(|&length| index >= length as usize) {
                    let error = Diagnostic::error(format!("`{here}` has only {length} values"));
                    return Err(error.help("positions count from 0"));
                }
                self.element(step, Step::Index(index))
            }
            (PathStep::Index(_), ..) => {
                return Err(Diagnostic::error(format!("`{here}` is not a list")));
            }
            (PathStep::Name(name), Occurs::Any | Occurs::AtLeastOnce, _) => {
                let error = Diagnostic::error(format!("`{here}` is a list"));
                return Err(error.help(format!("say which one, as in `{here}[0].{name}`")));
            }
            (PathStep::Name(name), _, Kind::Block(record)) => self.enter_field(record, name)?,
            // Programs call a payload `value`, which a path may leave out.
            (PathStep::Name(name), ..) if is_payload && name == "value" => {}
            (PathStep::Name(name), _, Kind::Union(union)) => {
                let union = self.plan.schema.union(union);
                let tag =
                    self.choose(name, &union.name, "variant", union.variant_names().collect())?;
                let variant = &union.variants[tag];
                self.path.0.push(PathStep::Name(variant.name.clone()));
                self.steps.push(Step::Variant(tag));
                self.field = match variant.payload {
                    Payload::Block => {
                        Field::new(&variant.name, Kind::Block(variant.record), self.field.span)
                    }
                    Payload::Value => {
                        self.steps.push(Step::Field(variant.record, 0));
                        self.plan.record(variant.record).field(0).field.clone()
                    }
                    Payload::Bare => {
                        let error =
                            Diagnostic::error(format!("`{}` carries nothing", variant.name));
                        return Err(
                            error.help(format!("give `{here}` the value `{}`", variant.name))
                        );
                    }
                };
            }
            (PathStep::Name(_), ..) => {
                return Err(Diagnostic::error(format!("`{here}` has no fields")));
            }
        }
        Ok(())
    }

    /// Steps to one of the values of a list or a map.
    fn element(&mut self, written: &PathStep, step: Step) {
        self.path.0.push(written.clone());
        self.steps.push(step);
        self.field.occurs = Occurs::Once;
        self.field.length = None;
    }

    fn enter_field(&mut self, id: RecordId, name: &str) -> Result<(), Diagnostic> {
        let schema = &self.plan.schema;
        let record = schema.record(id);
        let number = self.choose(name, &record.name, "field", record.field_names().collect());
        let number = number.map_err(|error| match route_to(schema, id, name) {
            Some(route) if self.path.0.is_empty() => error.help(format!("did you mean `{route}`?")),
            _ => error,
        })?;
        self.field = record.fields[number].clone();
        self.path.0.push(PathStep::Name(self.field.name.clone()));
        self.steps.push(Step::Field(id, number));
        Ok(())
    }

    /// The position of `name` among the `members` of `owner`.
    fn choose(
        &self,
        name: &str,
        owner: &str,
        noun: &str,
        members: Vec<&str>,
    ) -> Result<usize, Diagnostic> {
        let alike = || names::resembling(name, members.iter().copied()).filter(|_| self.is_loose);
        let meant = if members.contains(&name) { Some(name) } else { alike() };
        members.iter().position(|&member| Some(member) == meant).ok_or_else(|| {
            Diagnostic::error(format!("`{owner}` has no {noun} `{}`", excerpt(name)))
                .maybe_help(names::suggest(name, &format!("{noun}s"), members.iter().copied()))
        })
    }
}

/// The path to a field called `name` in one of the blocks that `record` holds.
fn route_to(schema: &Schema, record: RecordId, name: &str) -> Option<String> {
    schema.record(record).fields.iter().find_map(|outer| {
        let Kind::Block(inner) = outer.kind else { return None };
        let found = names::resembling(name, schema.record(inner).field_names())?;
        let index = if outer.occurs.repeats() { "[0]" } else { "" };
        (outer.occurs != Occurs::Keyed).then(|| format!("{}{index}.{found}", outer.name))
    })
}
