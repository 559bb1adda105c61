//! From data on the heap to syntax objects, for `eval`.
//!
//! Data may hold objects with no written form, such as procedures, and what `eval` quotes should be
//! the very object that it was given. So the objects that a unit needs are put in a vector, which
//! the unit fetches from the host before it does anything else. They then live as long as the
//! unit's closures do.

use cranelift_entity::EntityRef;
use pronk_runtime::{Constant, Failure, Handle, Heap, Instance, Value};

use super::arena::{Arena, Kind, Place, Syntax};
use super::data::{self, Importer, Seen, constant_of};
use super::meter::Meter;
use super::survivors::Survivors;

/// An object that a unit needs.
#[derive(Clone, Copy)]
enum Needed {
    Value(Value),
    /// One that an earlier unit put in the template of a macro.
    Held(Handle),
}

/// The objects that syntax stands for. Nothing collects while a unit is expanded.
#[derive(Default)]
pub struct Objects {
    /// The embedded objects of earlier units whose syntax is kept, by their numbers.
    held: Vec<Handle>,
    /// Handles that hold nothing any more.
    spare: Vec<Handle>,
    /// The embedded objects of this unit, whose numbers come after those.
    embedded: Vec<Value>,
    /// What each piece of this unit's syntax was made from, if that has an identity, in the order
    /// of the syntax.
    originals: Vec<Original>,
    seen: Seen,
    /// The elements of this unit's vector.
    needed: Vec<Needed>,
    /// Holds the vector of the last unit until it is fetched.
    mailbox: Option<Handle>,
}

struct Original {
    syntax: Syntax,
    object: Value,
}

/// Tables are kept from unit to unit while they have no more than this room.
const KEPT_CAPACITY: usize = 128;

/// The conversion of one datum, all of which is said to be at one place.
struct Conversion<'a> {
    objects: &'a mut Objects,
    instance: &'a Instance,
    meter: &'a mut Meter,
    place: Place,
}

impl Importer for Conversion<'_> {
    fn instance_and_meter(&mut self) -> (&Instance, &mut Meter) {
        (self.instance, self.meter)
    }

    fn leaf(&mut self, arena: &mut Arena, value: Value) -> Syntax {
        self.objects.add_leaf(arena, self.instance, value, self.place)
    }

    fn place(&self, _arena: &Arena, _first_part: Option<Syntax>) -> Place {
        self.place
    }

    fn note(&mut self, syntax: Syntax, object: Value) {
        self.objects.originals.push(Original { syntax, object });
    }
}

impl Objects {
    /// Data as syntax.
    pub fn add_syntax(
        &mut self,
        arena: &mut Arena,
        instance: &Instance,
        meter: &mut Meter,
        data: Value,
        place: Place,
    ) -> Syntax {
        let mut seen = std::mem::take(&mut self.seen);
        let syntax = data::import(
            arena,
            &mut Conversion { objects: self, instance, meter, place },
            &mut seen,
            data,
        );
        self.seen = seen;
        syntax
    }

    fn original(&self, syntax: Syntax) -> Option<Value> {
        let found =
            self.originals.binary_search_by_key(&syntax.index(), |each| each.syntax.index());
        Some(self.originals[found.ok()?].object)
    }

    fn add_leaf(
        &mut self,
        arena: &mut Arena,
        instance: &Instance,
        value: Value,
        place: Place,
    ) -> Syntax {
        if let Some(symbol) = value.as_symbol() {
            return arena.add_symbol(instance.symbols.name(symbol), place);
        }
        if value == Value::NULL {
            return arena.add(Kind::Null, place);
        }
        let Some(constant) = constant_of(value) else {
            let number = self.held.len() + self.embedded.len();
            self.embedded.push(value);
            return arena.add(Kind::Embedded(number as u32), place);
        };
        let has_identity = matches!(constant, Constant::String(_) | Constant::Bytevector(_));
        let syntax = arena.add_atom(constant, place);
        if has_identity {
            self.originals.push(Original { syntax, object: value });
        }
        syntax
    }

    /// If some syntax came from an object that has an identity, adds that to the unit's vector, and
    /// gives its index there.
    pub fn need(&mut self, arena: &Arena, syntax: Syntax) -> Option<usize> {
        let object = match arena[syntax] {
            Kind::Embedded(number) => match self.held.get(number as usize) {
                Some(&handle) => Needed::Held(handle),
                None => Needed::Value(self.embedded[number as usize - self.held.len()]),
            },
            _ => Needed::Value(self.original(syntax)?),
        };
        self.needed.push(object);
        Some(self.needed.len() - 1)
    }

    /// Leaves the vector of the unit that has just been expanded, for `fetch`.
    pub fn post(&mut self, heap: &mut Heap) -> Result<(), Failure> {
        if self.needed.is_empty() {
            return Ok(());
        }
        let mut elements = Vec::new();
        for object in self.needed.drain(..) {
            elements.push(match object {
                Needed::Value(value) => value,
                Needed::Held(handle) => *heap.held(handle),
            });
        }
        let vector = heap.vector(elements.len(), elements.into_iter())?;
        let mailbox = *self.mailbox.get_or_insert_with(|| heap.hold(Value::FALSE));
        *heap.held(mailbox) = vector;
        Ok(())
    }

    /// The vector that is waiting to be fetched, or `#f`.
    pub fn posted(&self, heap: &mut Heap) -> Value {
        self.mailbox.map_or(Value::FALSE, |mailbox| *heap.held(mailbox))
    }

    /// Takes the vector that was last posted.
    pub fn fetch(&mut self, heap: &mut Heap) -> Option<Value> {
        Some(std::mem::replace(heap.held(self.mailbox?), Value::FALSE))
    }

    /// Keeps this unit's embedded objects, since a macro of it may mention them.
    pub fn hold_embedded(&mut self, heap: &mut Heap) {
        for object in self.embedded.drain(..) {
            let handle = self.spare.pop().unwrap_or_else(|| heap.hold(object));
            *heap.held(handle) = object;
            self.held.push(handle);
        }
    }

    pub fn held_count(&self) -> usize {
        self.held.len()
    }

    /// Lets go of the objects that no syntax mentions any more, and renumbers the others.
    pub fn retain_held(&mut self, heap: &mut Heap, survivors: &Survivors) {
        let mut old: Vec<Option<Handle>> = self.held.drain(..).map(Some).collect();
        for &number in survivors.embedded() {
            self.held.extend(old[number as usize].take());
        }
        for handle in old.into_iter().flatten() {
            *heap.held(handle) = Value::FALSE;
            self.spare.push(handle);
        }
    }

    /// Forgets the addresses of this unit's objects, before a collection can change them.
    pub fn end_unit(&mut self) {
        self.embedded.clear();
        self.needed.clear();
        self.originals.clear();
        self.originals.shrink_to(KEPT_CAPACITY);
        self.seen.clear();
        self.seen.shrink_to(KEPT_CAPACITY);
    }
}
