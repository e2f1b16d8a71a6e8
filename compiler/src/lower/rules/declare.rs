//! A `render` declaration: it changes the types in scope, and marks what its filters select.

use std::rc::Rc;

use torok_vm::bytecode::{Instr, Slot};

use crate::lower::names::Visible;
use crate::lower::scope::Scope;
use crate::lower::select::Route;
use crate::lower::{Lower, Val};
use crate::tree::{Form, Node, Step};
use crate::types::{Attachment, Trail, Ty, Type};

/// One of the values in scope that a rule's selector starts from.
#[derive(Clone, Copy)]
enum Holder {
    Level(usize),
    /// Each field of a level's context.
    Fields(usize),
    Variable(usize),
}

impl Holder {
    fn val<'s>(self, scope: &'s mut Scope<'_>) -> &'s mut Val {
        match self {
            Self::Level(level) | Self::Fields(level) => &mut scope.levels[level].element,
            Self::Variable(index) => &mut Rc::make_mut(&mut scope.variables)[index].val,
        }
    }
}

impl<'m> Lower<'m> {
    pub(in crate::lower) fn declare_rule(
        &mut self,
        selector: &'m Node,
        body: &'m Node,
        scope: &mut Scope<'m>,
    ) {
        let rule = self.rules.register(selector, body);
        let (start, mut steps) = selector.selector(|_| true);
        let holders: Vec<Holder> = match start.map(|start| (start.form(), start.span())) {
            None => {
                let root =
                    (self.rules.mentions_root && scope.innermost() > 0).then_some(Holder::Level(0));
                (0..scope.variables.len())
                    .map(Holder::Variable)
                    .chain([Holder::Fields(scope.innermost())])
                    .chain(root)
                    .collect()
            }
            Some((Form::Name(name), span))
                if self.context_has(scope.context().ty, name) == Visible::Yes =>
            {
                steps.insert(0, Step::Field(name, span));
                vec![Holder::Level(scope.innermost())]
            }
            Some((Form::Name(name), span)) => {
                match scope.variables.iter().rposition(|variable| variable.name == name) {
                    Some(index) => vec![Holder::Variable(index)],
                    None if name == "root" => vec![Holder::Level(0)],
                    None => return self.note_undefined_start(rule, name, span, scope),
                }
            }
            Some(_) => Vec::new(),
        };

        let mut attachment = Attachment::new(&self.types.schema, rule, steps);
        let before: Vec<(Holder, Val)> =
            holders.iter().map(|&holder| (holder, holder.val(scope).clone())).collect();
        let attach = |(holder, val): &(Holder, Val)| match holder {
            Holder::Fields(_) => attachment.apply_to_fields(&mut self.types, val.ty),
            _ => attachment.apply(&mut self.types, val.ty),
        };
        let after: Vec<Ty> = before.iter().map(attach).collect();
        if attachment.filters_now() {
            // Inside `in`, an earlier pass may have left its marks on records that outlive it.
            let passes: &[bool] = if scope.innermost() > 0 { &[false, true] } else { &[true] };
            for &on in passes {
                for (holder, start) in &before {
                    match holder {
                        Holder::Fields(_) => self.mark_from_fields(start, &attachment, on, scope),
                        _ => self.mark(start, &attachment, on, scope),
                    }
                }
            }
        }
        holders.into_iter().zip(after).for_each(|(holder, ty)| holder.val(scope).ty = ty);
        self.note_attachment(rule, &attachment, scope.context().ty);
    }

    fn mark_from_fields(
        &mut self,
        context: &Val,
        attachment: &Attachment<'m>,
        on: bool,
        scope: &Scope<'m>,
    ) {
        let Some(search) = attachment.first_search() else { return };
        self.scoped(|lower| {
            let has_block = matches!(*lower.types.get(context.ty), Type::Variant { payload, .. } if matches!(*lower.types.get(payload), Type::Block { .. }));
            let context = if has_block { lower.unwrap_variant(context.clone()) } else { context.clone() };
            match *lower.types.get(context.ty) {
                Type::Union { .. } => lower.each_variant(&context, &mut |lower, variant| lower.mark(&variant, attachment, on, scope)),
                _ => lower.each_child(&context, search, &mut |lower, field| lower.mark(&field, attachment, on, scope)),
            }
        });
    }

    /// Sets the marks of what a filtered rule selects from `start`, or clears those of all that it could.
    fn mark(&mut self, start: &Val, attachment: &Attachment<'m>, on: bool, scope: &Scope<'m>) {
        let route = Route { scope, of_rule: true, skips_filters: !on };
        self.stream_along(
            start,
            attachment.steps(),
            route,
            &Trail::new(),
            &mut |lower, target, trail| {
                let record = lower.types.record_of(&lower.types.get(target.ty));
                if let Some(mark) = record.and_then(|record| attachment.mark(trail, record)) {
                    let node = lower.load(&target);
                    lower.code.add(Instr::Mark { node, slot: Slot(mark.slot), bit: mark.bit, on });
                }
            },
        );
    }
}
