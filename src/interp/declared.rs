//! The unit that an expression is declared to have, even when it gives nothing.
//!
//! In `gap ?? 5 (mm)` the default takes the unit of `gap`. Values here carry their own units, but
//! an absent one has none to carry, so this follows the expression through the schema instead.

use torok_compiler::tree::{BracketRole, Form, Node, Step, descend};
use torok_vm::Dialect;
use torok_vm::functions::{Function, Measure, UnitPlan, UnitRule};
use torok_vm::schema::{Kind, Occurs, Record, Schema, Union, Variant};
use torok_vm::units::Unit;

use super::scope::{Role, Scope};
use super::{Interpreter, Value};

/// What a value would be.
#[derive(Clone, Copy)]
pub(super) enum Shape<'p> {
    Block(&'p Record),
    Union(&'p Union),
    Variant(&'p Variant),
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

fn of_value<'p>(value: &Value<'p>) -> Shapes<'p> {
    let of_leaf = |leaf: Value<'p>| match leaf {
        Value::Block(block) => Some(Shape::Block(block.record)),
        Value::Union(variant) => Some(Shape::Union(variant.union)),
        Value::Variant(variant) => {
            Some(Shape::Variant(&variant.union.variants[variant.union.variant(variant.tag)?]))
        }
        Value::Quantity(quantity) => quantity.1.unit().map(Shape::Scalar),
        _ => Some(PLAIN),
    };
    value.leaves().into_iter().filter_map(of_leaf).collect()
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
                Some((of_kind(schema, field.kind), field.occurs == Occurs::Optional))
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
            Self::Scalar(_) => None,
        }
    }

    /// Adds the shapes of `::float` below it. `seen` has the blocks and unions that are done.
    fn add_floats(self, schema: &'p Schema, seen: &mut Vec<Kind>, floats: &mut Shapes<'p>) {
        let kinds: Vec<Kind> = match self {
            Self::Block(record) => record.fields.iter().map(|field| field.kind).collect(),
            Self::Union(union) => {
                union.variants.iter().filter_map(|one| schema.payload_kind(one)).collect()
            }
            Self::Variant(variant) => schema.payload_kind(variant).into_iter().collect(),
            Self::Scalar(_) => Vec::new(),
        };
        for kind in kinds {
            if matches!(kind, Kind::Float | Kind::Quantity(_)) {
                floats.push(of_kind(schema, kind));
            } else if !seen.contains(&kind) {
                seen.push(kind);
                of_kind(schema, kind).add_floats(schema, seen, floats);
            }
        }
    }
}

impl<'p> Interpreter<'p, '_, '_> {
    /// The one unit of all that `node` could give, if there is one.
    pub(super) fn declared_unit(&mut self, node: &'p Node, scope: &Scope<'p>) -> Option<Unit> {
        let schema = self.schema;
        Unit::common_to(self.shapes(node, scope).into_iter().map(|shape| shape.unit(schema)))
    }

    /// Binds `name` to a `value` of `node`. An empty one is bound with what it would have been.
    pub(super) fn bind(
        &mut self,
        name: &'p str,
        value: Value<'p>,
        node: &'p Node,
        scope: &mut Scope<'p>,
    ) {
        let shapes = if value.is_empty() { self.shapes(node, scope) } else { Vec::new() };
        scope.bind_shaped(name, value, shapes);
    }

    fn shapes(&mut self, node: &'p Node, scope: &Scope<'p>) -> Shapes<'p> {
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
                inner.bind_shaped(variable, Value::Nothing, self.shapes(sequence, scope));
                self.shapes(body, &inner)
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
        let outermost = if self.dialect == Dialect::Transformer { from } else { 0 };
        for level in (outermost..=from).rev() {
            if variable.is_some_and(|variable| variable.level >= level) {
                break;
            }
            let level = &scope.levels[level];
            if matches!(level.role, Role::Loop { key_name, .. } if key_name == Some(name)) {
                return [shapes, vec![PLAIN]].concat();
            }
            let context = of_value(&level.element);
            if let Some((shape, may_be_absent)) =
                context.first().and_then(|one| one.member(self.schema, name))
            {
                shapes.push(shape);
                if !may_be_absent || self.dialect == Dialect::Transformer {
                    return shapes;
                }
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

    fn after_step(&mut self, from: Shapes<'p>, step: Step<'p>, scope: &Scope<'p>) -> Shapes<'p> {
        let schema = self.schema;
        let members = |name: &str| {
            from.iter().filter_map(|shape| Some(shape.member(schema, name)?.0)).collect()
        };
        match step {
            Step::Field(name, _) => members(name),
            Step::Descend("float", _) => {
                let mut floats = Vec::new();
                from.iter()
                    .for_each(|shape| shape.add_floats(schema, &mut Vec::new(), &mut floats));
                floats
            }
            Step::Descend(name, _) => {
                let named = schema.named.iter().find(|&&kind| schema.type_name(kind) == name);
                vec![named.map_or(PLAIN, |&kind| of_kind(schema, kind))]
            }
            Step::Bracket(inside) if inside.bracket_role() == BracketRole::Filter => from,
            Step::Bracket(inside) => match self.lenient(inside, scope) {
                Ok(Value::Text(key)) => members(&key),
                _ => from,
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
        let mut first_measure = |arg| {
            self.shapes(arg, scope)
                .first()
                .map_or(Measure::Any, |shape| Measure::In(shape.unit(schema)))
        };
        let measures: Vec<Measure> = args.iter().map(&mut first_measure).collect();
        let plan = UnitPlan::new(function, &measures, args.get(1).and_then(Node::as_int));
        plan.ok().and_then(|plan| plan.result.unit()).map(Shape::Scalar).into_iter().collect()
    }
}
