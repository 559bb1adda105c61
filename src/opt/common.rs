//! Common subexpressions: what has just been computed, read or stored is not fetched again.
//!
//! ```text
//! a = vector-ref(v, i)   set-car!(p, a)          a = vector-ref(v, i)   set-car!(p, a)
//! b = vector-ref(v, i)   c = car(p)         =>   … a … a …
//! ```
//!
//! Nothing is remembered across a call or a join, so no frame and no loop has more to hold. If the
//! first use of a primitive has passed its checks, the second would too.

use cranelift_entity::SecondaryMap;
use pronk_runtime::Effect;

use super::copy;
use crate::cps::{Atom, Atoms, Exit, Label, Operation, Primitive, Program, Statement, Variable};

/// Older results are forgotten, as they would only compete for registers.
const MOST_REMEMBERED: usize = 24;

/// Primitives, their operands and their results, the oldest first.
#[derive(Clone, Default)]
struct Available(Vec<(Primitive, Atoms, Atom)>);

pub(super) fn run(program: &mut Program) {
    let labels: Vec<Label> = program.reachable().into_iter().flat_map(|it| it.1).collect();
    let mut edges: SecondaryMap<Label, u32> = SecondaryMap::new();
    let successors = labels.iter().flat_map(|&it| program.continuations[it].exit.successors());
    successors.for_each(|successor| edges[successor] += 1);

    let mut values: SecondaryMap<Variable, Option<Atom>> = SecondaryMap::new();
    let mut inherited: SecondaryMap<Label, Available> = SecondaryMap::new();
    for &label in &labels {
        let (continuation, mut available) =
            (&mut program.continuations[label], std::mem::take(&mut inherited[label]));
        continuation.body.retain_mut(|statement| {
            statement
                .for_each_atom(|it| *it = it.variable().and_then(|it| values[it]).unwrap_or(*it));
            let Statement::Let(result, operation) = statement else { return true };
            values[*result] = available.find(operation);
            if values[*result].is_none() {
                available.note(operation, Atom::Variable(*result));
            }
            values[*result].is_none()
        });
        if matches!(continuation.exit, Exit::Branch(..) | Exit::Try(..) | Exit::Jump(..)) {
            let only_from_here =
                continuation.exit.successors().into_iter().filter(|&it| edges[it] == 1);
            only_from_here.for_each(|successor| inherited[successor] = available.clone());
        }
    }
    copy::substitute(program, labels.into_iter(), &values);
}

/// The primitive that reads what this one stores, given the same operands but the last.
fn reader(writer: Primitive) -> Option<Primitive> {
    Some(match writer {
        Primitive::SetCar => Primitive::Car,
        Primitive::SetCdr => Primitive::Cdr,
        Primitive::SetBox => Primitive::Unbox,
        Primitive::VectorSet => Primitive::VectorRef,
        Primitive::StringSet => Primitive::StringRef,
        Primitive::BytevectorSet => Primitive::BytevectorRef,
        Primitive::GlobalSet(global) => Primitive::GlobalRef(global),
        Primitive::RecordSet(shape, field) => Primitive::RecordRef(shape, field),
        _ => return None,
    })
}

impl Available {
    fn find(&self, operation: &Operation) -> Option<Atom> {
        let mut entries = self.0.iter();
        entries.find(|it| it.0 == operation.primitive && it.1 == operation.operands).map(|it| it.2)
    }

    fn note(&mut self, Operation { primitive, operands, .. }: &Operation, result: Atom) {
        let is_native = matches!(primitive, Primitive::Native(_));
        match (primitive.signature().effect, reader(*primitive), operands.split_last()) {
            // Any two objects may be the same one.
            (_, Some(reader), Some((&stored, place))) => {
                self.0.retain(|it| it.0 != reader);
                self.0.push((reader, place.into(), stored));
            }
            (Effect::Writes, ..) => self.0.retain(|it| it.0.signature().effect == Effect::Pure),
            (Effect::Allocates, ..) => {}
            (Effect::Reads, ..) if is_native => {}
            (Effect::Pure | Effect::Reads, ..) => {
                self.0.push((*primitive, operands.clone(), result))
            }
        }
        if self.0.len() > MOST_REMEMBERED {
            self.0.remove(0);
        }
    }
}
