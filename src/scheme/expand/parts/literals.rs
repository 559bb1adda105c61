//! Quoted syntax as constants of the tree.

use cranelift_entity::EntityRef;
use pronk_runtime::{Constant, ConstantId};

use crate::cps::Constants;
use crate::scheme::syntax::{Arena, Expansion, Kind, Syntax};

/// The constant of a piece of syntax, in the last unit that quoted it.
#[derive(Clone, Copy)]
struct Quoted {
    unit: u32,
    constant: ConstantId,
}

/// Remembers what has been quoted, so that literals have the sharing and cycles of their syntax.
#[derive(Default)]
pub struct Literals {
    /// By the index of the syntax.
    quoted: Vec<Option<Quoted>>,
    /// The number of the current unit, which saves clearing the table for each.
    unit: u32,
    unit_count: u32,
}

/// A pair or a vector whose constant has not been given its parts yet.
struct Unfilled {
    syntax: Syntax,
    constant: ConstantId,
}

impl Literals {
    pub fn end_unit(&mut self) {
        self.begin_inner_unit();
    }

    /// Gives the number of the unit that is to go on afterwards.
    pub fn begin_inner_unit(&mut self) -> u32 {
        self.unit_count += 1;
        std::mem::replace(&mut self.unit, self.unit_count)
    }

    pub fn end_inner_unit(&mut self, outer: u32) {
        self.unit = outer;
    }

    /// Forgets the syntax that the arena has released.
    pub fn forget_released(&mut self, arena: &Arena) {
        self.quoted.truncate(arena.count());
    }

    pub fn constant(
        &mut self,
        arena: &Arena,
        constants: &mut Constants,
        syntax: Syntax,
    ) -> Expansion<ConstantId> {
        let mut unfilled = Vec::new();
        let whole = self.shallow(arena, constants, syntax, &mut unfilled)?;
        while let Some(Unfilled { syntax, constant }) = unfilled.pop() {
            let mut shallow = |part| self.shallow(arena, constants, part, &mut unfilled);
            let filled = match arena[syntax] {
                Kind::Pair(car, cdr) => Constant::Pair(shallow(car)?, shallow(cdr)?),
                Kind::Vector(elements) => {
                    let elements = arena.elements(elements).into_iter().map(shallow);
                    Constant::Vector(elements.collect::<Expansion<_>>()?)
                }
                _ => unreachable!("only pairs and vectors have parts"),
            };
            constants.patch(constant, filled);
        }
        Ok(whole)
    }

    /// The constant for some syntax. If it has parts, it is left in `unfilled` to be given them.
    fn shallow(
        &mut self,
        arena: &Arena,
        constants: &mut Constants,
        syntax: Syntax,
        unfilled: &mut Vec<Unfilled>,
    ) -> Expansion<ConstantId> {
        if let Some(Some(quoted)) = self.quoted.get(syntax.index())
            && quoted.unit == self.unit
        {
            return Ok(quoted.constant);
        }
        let data = match arena[syntax] {
            Kind::Null => return Ok(Constants::NULL),
            Kind::Cycle(target) => return self.shallow(arena, constants, target, unfilled),
            Kind::Identifier(identifier) => Constant::Symbol(arena.name(identifier).clone()),
            Kind::Atom(atom) => arena[atom].clone(),
            Kind::Pair(..) => Constant::Pair(Constants::NULL, Constants::NULL),
            Kind::Vector(_) => Constant::Vector([].into()),
            Kind::Embedded(_) | Kind::MacroValue(_) => {
                let message =
                    "a macro or `case` cannot make a literal of an object that has no written form";
                return Err(arena.error(syntax, message).into());
            }
        };
        let has_parts = matches!(data, Constant::Pair(..) | Constant::Vector(_));
        let constant = constants.add(data);
        if has_parts {
            unfilled.push(Unfilled { syntax, constant });
        }
        if self.quoted.len() <= syntax.index() {
            self.quoted.resize(syntax.index() + 1, None);
        }
        self.quoted[syntax.index()] = Some(Quoted { unit: self.unit, constant });
        Ok(constant)
    }
}
