//! The unit that an expression is declared to have, even when it gives nothing.
//!
//! In `gap ?? 5 (mm)` the default takes the unit of `gap`. Values here carry their own units, but
//! an absent one has none to carry, so this follows the expression through the schema instead.

use indexmap::IndexSet;
use torok_compiler::tree::{BracketRole, Form, Node, Step, descend, is_alias};
use torok_vm::Dialect;
use torok_vm::functions::{Function, Measure, Returns, UnitPlan, UnitRule};
use torok_vm::schema::{Field, Kind, Occurs, Record, Schema, Union, Variant};
use torok_vm::units::Unit;

use super::scope::{Level, Role, Scope};
use super::value::ObjectKind;
use super::{Interpreter, Value};

/// What a value would be.
#[derive(Clone, Copy)]
pub(super) enum Shape<'p> {
    Block(&'p Record),
    Union(&'p Union),
    Variant(&'p Variant),
    /// A map of values of this kind.
    Map(Kind),
    /// A group. The shapes of its items stand beside it.
    Group,
    /// Any scalar. One that is no quantity has the unit of a plain number.
    Scalar(Unit),
}

type Shapes<'p> = Vec<Shape<'p>>;

const PLAIN: Shape<'static> = Shape::Scalar(Unit::ONE);

fn of_kind(schema: &Schema, kind: Kind) -> Shape<'_> {
    match kind {
        Kind::Block(record) => Shape::Block(schema.record(record)),
        Kind::Union(union) => Shape::Union(schema.union(union)),
        Kind::Quantity(unit) => Shape::Scalar(schema.unit(unit).1),
        _ => PLAIN,
    }
}

fn of_field<'p>(schema: &'p Schema, field: &Field) -> Shape<'p> {
    if field.occurs == Occurs::Keyed { Shape::Map(field.kind) } else { of_kind(schema, field.kind) }
}

/// The shapes of `.name` on any of `shapes`.
fn members<'p>(schema: &'p Schema, shapes: &[Shape<'p>], name: &str) -> Shapes<'p> {
    let is_group = |shape: &Shape<'_>| matches!(shape, Shape::Group);
    if name == "items" && shapes.iter().any(is_group) {
        return shapes.iter().copied().filter(|shape| !is_group(shape)).collect();
    }
    shapes.iter().filter_map(|shape| Some(shape.member(schema, name)?.0)).collect()
}

/// `shapes`, with each map's values in its place.
fn through_maps<'p>(schema: &'p Schema, shapes: Shapes<'p>) -> Shapes<'p> {
    let inner = |shape| if let Shape::Map(kind) = shape { of_kind(schema, kind) } else { shape };
    shapes.into_iter().map(inner).collect()
}

fn of_value<'p>(value: &Value<'p>) -> Shapes<'p> {
    let of_leaf = |leaf: Value<'p>| match leaf {
        Value::Block(block) => vec![Shape::Block(block.record)],
        Value::Union(variant) => vec![Shape::Union(variant.union)],
        Value::Variant(variant) => {
            let declared = variant.union.variants.iter().filter(|one| one.name == variant.tag);
            declared.map(Shape::Variant).collect()
        }
        Value::Quantity(quantity) => Vec::from_iter(quantity.1.unit().map(Shape::Scalar)),
        Value::Object(object) => match object.kind {
            ObjectKind::Map(kind) => vec![Shape::Map(kind)],
            ObjectKind::Group => [vec![Shape::Group], of_value(&object.entries["items"])].concat(),
            ObjectKind::Schemaless => vec![PLAIN],
        },
        _ => vec![PLAIN],
    };
    value.leaves().into_iter().flat_map(of_leaf).collect()
}

impl<'p> Shape<'p> {
    fn payload(self, schema: &'p Schema) -> Option<Self> {
        let Self::Variant(variant) = self else { return Some(self) };
        schema.payload_kind(variant).map(|kind| of_kind(schema, kind))
    }

    fn unit(self, schema: &'p Schema) -> Unit {
        if let Some(Self::Scalar(unit)) = self.payload(schema) { unit } else { Unit::ONE }
    }

    /// `.name`, and whether that may be absent.
    fn member(self, schema: &'p Schema, name: &str) -> Option<(Self, bool)> {
        match self {
            Self::Block(record) => {
                let field = &record.fields[record.field(name)?];
                Some((of_field(schema, field), field.occurs == Occurs::Optional))
            }
            Self::Union(union) => {
                Some((Self::Variant(&union.variants[union.variant(name)?]), true))
            }
            Self::Variant(_) => match self.payload(schema)? {
                payload @ (Self::Union(_) | Self::Scalar(_)) if name == "value" => {
                    Some((payload, false))
                }
                payload => payload.member(schema, name),
            },
            Self::Map(kind) => Some((of_kind(schema, kind), true)),
            Self::Group | Self::Scalar(_) => None,
        }
    }

    /// Adds the shapes of `::name` below it. `seen` has the kinds that are done.
    fn search(self, schema: &'p Schema, name: &str, seen: &mut Vec<Kind>, found: &mut Shapes<'p>) {
        let kinds: Vec<Kind> = match self {
            Self::Block(record) => record.fields.iter().map(|field| field.kind).collect(),
            Self::Union(union) => {
                union.variants.iter().filter_map(|one| schema.payload_kind(one)).collect()
            }
            Self::Variant(variant) => schema.payload_kind(variant).into_iter().collect(),
            Self::Map(kind) => vec![kind],
            Self::Group | Self::Scalar(_) => Vec::new(),
        };
        for kind in kinds {
            if seen.contains(&kind) {
                continue;
            }
            seen.push(kind);
            let shape = of_kind(schema, kind);
            let is_float = matches!(kind, Kind::Quantity(_)) && name == "float";
            if is_float || schema.type_name(kind) == name {
                found.push(shape);
            }
            shape.search(schema, name, seen, found);
        }
    }

    fn is_called(self, name: &str) -> bool {
        match self {
            Self::Block(record) => record.name == name,
            Self::Union(union) => union.name == name,
            _ => false,
        }
    }
}

impl<'p> Interpreter<'p, '_, '_> {
    /// The one unit of all that `node` could give, if there is one.
    pub(super) fn declared_unit(&mut self, node: &'p Node, scope: &Scope<'p>) -> Option<Unit> {
        let schema = self.schema;
        Unit::common_to(self.shapes(node, scope).into_iter().map(|shape| shape.unit(schema)))
    }

    /// Binds `name` to a `value` of `node`. Nothing, or a sequence, is bound with all that it
    /// could have been.
    pub(super) fn bind(
        &mut self,
        name: &'p str,
        value: Value<'p>,
        node: &'p Node,
        scope: &mut Scope<'p>,
    ) {
        let shapes = self.possible_shapes(&value, node, scope);
        scope.bind_shaped(name, value, shapes);
    }

    /// All that a `value` of `node` could have been, if it may not show that itself.
    pub(super) fn possible_shapes(
        &mut self,
        value: &Value<'p>,
        node: &'p Node,
        scope: &Scope<'p>,
    ) -> Shapes<'p> {
        let may_lack_parts = matches!(value, Value::Nothing | Value::Sequence(_));
        if may_lack_parts { self.shapes(node, scope) } else { Vec::new() }
    }

    /// All that an element of `list` could be, if `node` has put that list together. A loop's body
    /// is then one piece of code for all of them.
    pub(super) fn shapes_of_built_list(
        &mut self,
        list: &Value<'p>,
        node: &'p Node,
        scope: &Scope<'p>,
    ) -> Option<Shapes<'p>> {
        let is_built = matches!(node.form(), Form::List(_) | Form::For { .. } | Form::Name(_));
        (is_built && matches!(list, Value::Sequence(_))).then(|| self.shapes(node, scope))
    }

    /// Whether the schema gives the `owner` that is sought from `level` a field called `name`.
    pub(super) fn declares_field(
        &self,
        owner: &str,
        level: usize,
        name: &str,
        scope: &Scope<'p>,
    ) -> bool {
        !members(self.schema, &self.of_name(owner, level, scope), name).is_empty()
    }

    fn shapes(&mut self, node: &'p Node, scope: &Scope<'p>) -> Shapes<'p> {
        let shapes = self.shapes_by_form(node, scope);
        if shapes.is_empty() && self.is_path_into_schemaless_data(node, scope) {
            vec![PLAIN]
        } else {
            shapes
        }
    }

    /// Any such path could have been a plain number.
    fn is_path_into_schemaless_data(&self, node: &Node, scope: &Scope<'p>) -> bool {
        let is_own = |name: &str| {
            scope.variable(name).is_some()
                || scope.levels.iter().any(|level| level.named(name).is_some())
        };
        let start = node.selector(|_| true).0.map(Node::form);
        self.schema.records.is_empty() && matches!(start, Some(Form::Name(name)) if !is_own(name))
    }

    fn shapes_by_form(&mut self, node: &'p Node, scope: &Scope<'p>) -> Shapes<'p> {
        descend(|| match node.form() {
            Form::Name(name) => self.of_name(name, scope.innermost(), scope),
            Form::Outer { loops, name } => scope
                .loops_out(loops)
                .map(|level| self.of_name(name, level, scope))
                .unwrap_or_default(),
            Form::Element { loops } => scope
                .loops_out(loops)
                .map(|level| of_value(&scope.levels[level].element))
                .unwrap_or_default(),
            Form::Select(from, step) => {
                let from =
                    from.map_or_else(|| of_value(scope.context()), |from| self.shapes(from, scope));
                self.after_step(from, step, scope)
            }
            Form::FieldOrCall { value, name } => {
                let from = self.shapes(value, scope);
                self.after_step(from, Step::Field(name, node.span()), scope)
            }
            Form::If { arms, otherwise } => {
                let results = arms.iter().map(|[_, result]| result).chain(otherwise);
                results.flat_map(|result| self.shapes(result, scope)).collect()
            }
            Form::List(parts) => parts.iter().flat_map(|part| self.shapes(part, scope)).collect(),
            Form::For { variable, sequence, body } => {
                let mut inner = scope.clone();
                let elements = through_maps(self.schema, self.shapes(sequence, scope));
                inner.bind_shaped(variable, Value::Nothing, elements);
                self.shapes(body, &inner)
            }
            Form::Expanded { body, arguments } => {
                let mut inner = scope.in_function();
                for [parameter, argument] in arguments {
                    let shapes = self.shapes(argument, scope);
                    inner.bind_shaped(
                        parameter.as_symbol().unwrap_or_default(),
                        Value::Nothing,
                        shapes,
                    );
                }
                self.shapes(body, &inner)
            }
            Form::Call(function, args) if function.info().returns == Returns::Elements => {
                let sequences = if function == Function::Zip { args } else { &args[..1] };
                let elements =
                    sequences.iter().flat_map(|sequence| self.shapes(sequence, scope)).collect();
                match function {
                    Function::Keys => vec![PLAIN],
                    Function::Values => through_maps(self.schema, elements),
                    Function::GroupBy => [vec![Shape::Group], elements].concat(),
                    _ => elements,
                }
            }
            Form::Quantity { unit, .. } | Form::Convert { unit, .. } => {
                vec![Shape::Scalar(self.unit(unit))]
            }
            Form::Call(Function::Default, [first, second]) => self.of_default(first, second, scope),
            Form::Call(function, args) if function.info().units != UnitRule::Ignore => {
                self.of_call(function, args, scope)
            }
            _ => vec![PLAIN],
        })
    }

    /// As [`Scope::seek`] finds a value.
    fn of_name(&self, name: &str, from: usize, scope: &Scope<'p>) -> Shapes<'p> {
        let variable = scope.variable(name);
        let mut shapes = Vec::new();
        for level in scope.searched(from, self.dialect).filter(|_| !is_alias(name)) {
            if variable.is_some_and(|variable| variable.level >= level) {
                break;
            }
            if let Some(element) = scope.bare_element(name, level) {
                return of_value(element);
            }
            let level = &scope.levels[level];
            if let Some(element) = level.named(name) {
                return [shapes, of_value(element)].concat();
            }
            let mut contexts = if level.is_open() { self.contexts_at(level) } else { Vec::new() };
            if name == "items" && contexts.iter().any(|context| matches!(context, Shape::Group)) {
                return [shapes, members(self.schema, &contexts, name)].concat();
            }
            contexts.retain(|context| !matches!(context, Shape::Map(_)));
            let members = contexts.iter().map(|context| context.member(self.schema, name));
            shapes.extend(members.clone().flatten().map(|(shape, _)| shape));
            let is_found = |member: Option<(Shape<'_>, bool)>| {
                member.is_some_and(|(_, may_be_absent)| {
                    !may_be_absent || self.dialect == Dialect::Transformer
                })
            };
            if !contexts.is_empty() && members.clone().all(is_found) {
                return shapes;
            }
        }
        match variable {
            Some(variable) => [shapes, of_value(&variable.value), variable.shapes.clone()].concat(),
            None => {
                [shapes, scope.built_in(name).map(|value| of_value(&value)).unwrap_or_default()]
                    .concat()
            }
        }
    }

    /// What the context of `level` may be. A loop's body is one piece of code for all its elements.
    fn contexts_at(&self, level: &Level<'p>) -> Shapes<'p> {
        match &level.role {
            Role::Loop { sequence: Value::Block(block), .. } => {
                // A list has no names of its own.
                let shape = |field: &Field| {
                    if field.occurs.repeats() { PLAIN } else { of_field(self.schema, field) }
                };
                block.record.fields.iter().map(shape).collect()
            }
            Role::Loop { sequence, .. } if sequence.as_map().is_none() => of_value(sequence),
            _ => of_value(&level.element),
        }
    }

    fn after_step(&mut self, from: Shapes<'p>, step: Step<'p>, scope: &Scope<'p>) -> Shapes<'p> {
        let schema = self.schema;
        let members = |name: &str| members(schema, &from, name);
        match step {
            Step::Field(name, _) => members(name),
            Step::Descend(name, _) => {
                let mut found: Shapes<'p> =
                    from.iter().copied().filter(|shape| shape.is_called(name)).collect();
                from.iter()
                    .for_each(|shape| shape.search(schema, name, &mut Vec::new(), &mut found));
                found
            }
            Step::Bracket(inside) if inside.bracket_role() == BracketRole::Filter => from,
            Step::Bracket(inside) => match self.lenient(inside, scope) {
                Ok(Value::Text(key)) => members(&key),
                _ => through_maps(schema, from),
            },
        }
    }

    fn of_default(&mut self, first: &'p Node, second: &'p Node, scope: &Scope<'p>) -> Shapes<'p> {
        let schema = self.schema;
        let mut shapes = self.shapes(first, scope);
        let unit = Unit::common_to(shapes.iter().map(|shape| shape.unit(schema)));
        let is_converted =
            |shape: &Shape<'_>| matches!(shape, Shape::Scalar(own) if *own != Unit::ONE);
        shapes.extend(
            self.shapes(second, scope)
                .into_iter()
                .filter(|shape| unit.is_none() || !is_converted(shape)),
        );
        shapes
    }

    fn of_call(&mut self, function: Function, args: &'p [Node], scope: &Scope<'p>) -> Shapes<'p> {
        let schema = self.schema;
        let mut measures_of = |arg| -> Vec<Measure> {
            let units: IndexSet<Unit> =
                self.shapes(arg, scope).iter().map(|shape| shape.unit(schema)).collect();
            let measures: Vec<Measure> = units.into_iter().map(Measure::In).collect();
            if measures.is_empty() { vec![Measure::Any] } else { measures }
        };
        // The first two operands decide the result's unit, but a span's count is checked too.
        let deciding = if function.info().units == UnitRule::Span { 3 } else { 2 };
        let mut choices = vec![Vec::new()];
        for measures in args.iter().take(deciding).map(&mut measures_of) {
            let extend = |chosen: &Vec<Measure>| -> Vec<Vec<Measure>> {
                measures.iter().map(|&next| [chosen, &[next][..]].concat()).collect()
            };
            choices = choices.iter().flat_map(extend).collect();
        }
        let power = args.get(1).and_then(Node::as_number);
        let plans =
            choices.iter().filter_map(|measures| UnitPlan::new(function, measures, power).ok());
        plans.filter_map(|plan| plan.result.unit()).map(Shape::Scalar).collect()
    }
}
