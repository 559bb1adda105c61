//! From syntax to the objects that a transformer sees.

use pronk_runtime::{Constant, Failure, Instance, Outcome, Value, build_literals};
use rustc_hash::FxHashMap;

use super::arena::{Arena, Identifier, Kind, Syntax};
use super::data::parts_of;
use super::loans::{Lent, Loans};

/// What becomes of an identifier that a macro has renamed, when syntax is made into plain data.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aliases {
    /// Its name.
    Stripped,
    /// A syntax object, which is the same one for equal identifiers.
    Kept,
}

/// Syntax as plain data.
pub struct Stripped {
    pub datum: Value,
    /// The object of each piece of `Arena::compounds`.
    pub compounds: Vec<Value>,
}

impl Stripped {
    /// A vector of each pair and vector followed by its parts, to show later if any has changed.
    pub fn ledger(&self, instance: &mut Instance) -> Outcome {
        let entries: Vec<Value> = self
            .compounds
            .iter()
            .flat_map(|&whole| std::iter::once(whole).chain(parts_of(whole)))
            .collect();
        instance.heap.vector(entries.len(), entries.into_iter())
    }
}

/// The pairs and the vectors in some syntax, each once.
#[derive(Default)]
pub struct Compounds {
    pub in_order: Vec<Syntax>,
    positions: FxHashMap<Syntax, usize>,
}

impl Arena {
    /// What some syntax stands for, which is itself unless it is a cycle.
    fn behind_cycle(&self, syntax: Syntax) -> Syntax {
        if let Kind::Cycle(target) = self[syntax] { target } else { syntax }
    }

    /// The car and the cdr of a pair, or the elements of a vector.
    pub fn parts(&self, whole: Syntax) -> impl Iterator<Item = Syntax> + use<> {
        let elements = match self[whole] {
            Kind::Vector(elements) => self.elements(elements),
            _ => Vec::new(),
        };
        self.pair(whole).into_iter().flat_map(|(car, cdr)| [car, cdr]).chain(elements)
    }

    pub fn compounds(&self, syntax: Syntax) -> Compounds {
        let mut compounds = Compounds::default();
        let mut pending = vec![syntax];
        while let Some(next) = pending.pop().map(|next| self.behind_cycle(next)) {
            if matches!(self[next], Kind::Pair(..) | Kind::Vector(_))
                && !compounds.positions.contains_key(&next)
            {
                compounds.positions.insert(next, compounds.in_order.len());
                compounds.in_order.push(next);
                pending.extend(self.parts(next));
            }
        }
        compounds
    }
}

/// The means to make objects in the macro instance.
pub struct Lender<'a> {
    pub arena: &'a Arena,
    pub loans: &'a mut Loans,
    pub instance: &'a mut Instance,
}

impl Lender<'_> {
    /// A syntax object, or the datum itself if it has no identifiers and no parts.
    pub fn wrap(&mut self, lent: Lent) -> Outcome {
        let contents = match self.arena[lent.syntax] {
            Kind::Null => return Ok(Value::NULL),
            Kind::Atom(atom) => return self.copy_of(&self.arena[atom]),
            Kind::MacroValue(id) => return Ok(self.loans.value(&mut self.instance.heap, id)),
            Kind::Identifier(identifier) => self.instance.intern(self.arena.name(identifier)),
            Kind::Pair(..) | Kind::Vector(_) | Kind::Cycle(_) | Kind::Embedded(_) => Value::FALSE,
        };
        self.loans.new_object(&mut self.instance.heap, contents, lent)
    }

    /// Nothing collects while syntax is lent, and a form may hold one long string any number of times.
    fn copy_of(&mut self, constant: &Constant) -> Outcome {
        let copy = value_of(self.instance, constant)?;
        let heap = &mut self.instance.heap;
        // Up to the limit may be garbage.
        if copy.is_pointer() && heap.size_in_bytes() / 2 > heap.limit_in_bytes() {
            return Err(Failure::HeapFull);
        }
        Ok(copy)
    }

    /// A list or a vector with each of its elements wrapped. Anything else stays wrapped.
    pub fn unwrap(&mut self, lent: Lent) -> Outcome {
        if let Kind::Vector(elements) = self.arena[lent.syntax] {
            let elements = self.wrap_each(lent, &self.arena.elements(elements))?;
            return self.instance.heap.vector(elements.len(), elements.into_iter());
        }
        let (elements, tail) = self.arena.elements_and_tail(lent.syntax);
        let elements = self.wrap_each(lent, &elements)?;
        let tail = self.wrap(Lent { syntax: tail, ..lent })?;
        Ok(self.instance.heap.list(elements.into_iter(), tail))
    }

    fn wrap_each(&mut self, whole: Lent, parts: &[Syntax]) -> Outcome<Vec<Value>> {
        parts.iter().map(|&syntax| self.wrap(Lent { syntax, ..whole })).collect()
    }

    /// Plain data with the same sharing and cycles. Every object is made before any is filled.
    pub fn strip(&mut self, lent: Lent, aliases: Aliases) -> Outcome<Stripped> {
        let arena = self.arena;
        let Compounds { in_order, positions } = arena.compounds(lent.syntax);
        let mut compounds = Vec::with_capacity(in_order.len());
        for &whole in &in_order {
            let heap = &mut self.instance.heap;
            compounds.push(match arena[whole] {
                Kind::Vector(elements) => {
                    heap.vector(arena.pair_count(elements), std::iter::empty())?
                }
                _ => heap.cons(Value::NULL, Value::NULL),
            });
        }

        let mut kept_aliases = FxHashMap::default();
        let mut datum_of = |this: &mut Self, syntax: Syntax| match arena[syntax] {
            Kind::Pair(..) | Kind::Vector(_) | Kind::Cycle(_) => {
                Ok(compounds[positions[&arena.behind_cycle(syntax)]])
            }
            Kind::Identifier(alias @ Identifier::Alias(_)) if aliases == Aliases::Kept => {
                let object = this.wrap(Lent { syntax, ..lent })?;
                Ok(*kept_aliases.entry(alias).or_insert(object))
            }
            Kind::Identifier(identifier) => Ok(this.instance.intern(arena.name(identifier))),
            _ => this.wrap(Lent { syntax, ..lent }),
        };
        for (&whole, &object) in in_order.iter().zip(&compounds) {
            let of_pair = object.as_pair().into_iter().flat_map(|pair| [&pair.car, &pair.cdr]);
            let slots = of_pair.chain(object.as_vector().unwrap_or_default());
            for (part, slot) in arena.parts(whole).zip(slots) {
                let value = datum_of(self, part)?;
                self.instance.heap.store(slot, value);
            }
        }
        let datum = datum_of(self, lent.syntax)?;
        Ok(Stripped { datum, compounds })
    }
}

/// A new object for a literal that has no parts.
pub fn value_of(instance: &mut Instance, constant: &Constant) -> Outcome {
    let Instance { heap, symbols, .. } = instance;
    Ok(build_literals(heap, symbols, std::slice::from_ref(constant))?[0])
}
