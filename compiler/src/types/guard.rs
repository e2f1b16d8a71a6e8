//! Which filters can wait until their record is rendered.
//!
//! A rule's filters are evaluated where it is declared. One that reads only its record's own fields
//! and cannot fail gives the same answer at any time, and testing it late saves a pass over the
//! data.

use torok_vm::functions::Function;
use torok_vm::schema::{Field, Kind, RecordId};

use super::Types;
use crate::tree::{Form, Literal, Node, Step};

/// The conditions of the filters that a selector ends in.
pub(crate) fn final_filters<'t>(steps: &[Step<'t>]) -> Vec<&'t Node> {
    steps
        .iter()
        .rev()
        .map_while(|step| if let Step::Bracket(condition) = *step { Some(condition) } else { None })
        .collect()
}

impl Types {
    fn own_field(&self, node: &Node, record: RecordId) -> Option<&Field> {
        let (Form::Name(name), record) = (node.form(), self.schema.record(record)) else {
            return None;
        };
        record.fields.get(record.field(name)?)
    }

    /// Whether `condition` depends on nothing but the fields of a `record`, and cannot fail.
    pub(super) fn is_self_contained(&self, condition: &Node, record: RecordId) -> bool {
        let kind_of = |node| {
            self.own_field(node, record)
                .filter(|field| !field.occurs.repeats())
                .map(|field| field.kind)
        };
        match condition.form() {
            Form::Call(Function::Negate | Function::And | Function::Or, operands) => {
                operands.iter().all(|operand| self.is_self_contained(operand, record))
            }
            Form::Call(Function::Filled | Function::Empty, [path]) => {
                let (start, _) = path.selector(|_| false);
                start.is_some_and(|start| self.own_field(start, record).is_some())
            }
            Form::Call(function, [field, constant]) if function.is_comparison() => matches!(
                (kind_of(field), constant.literal()),
                (Some(Kind::Int | Kind::Float), Some(Literal::Int(_) | Literal::Float(_)))
                    | (Some(Kind::Text), Some(Literal::Text(_)))
            ),
            _ => kind_of(condition) == Some(Kind::Bool),
        }
    }
}
