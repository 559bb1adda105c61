//! Copying a value out of an instance, into a message.
//!
//! Each object is copied once, so sharing and cycles are kept. What every instance of the module
//! has is named and not copied: its code, shapes, symbols and literals.
//!
//! A port, a continuation or a guardian means nothing to another instance. One in the value itself
//! is refused. One in a global becomes a stand-in, whose use is an error: which globals a closure
//! is taken to need depends on the optimiser, and no result may depend on that. The stand-in has the
//! same type, since the code may have been compiled to rely on that.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::message::{Global, Identity, Message, Object, Part, Reference, Target};
use super::numbering::Numbering;
use crate::abi::failure::{Category, Failure, Outcome};
use crate::abi::header::{Header, Kind};
use crate::abi::value::{Symbol, Value};
use crate::data::shape::resource_fields;
use crate::io::PortId;
use crate::vm::instance::Instance;
use crate::vm::module::Origin;
use crate::vm::needs::Needs;
use crate::vm::resources::Resource;

/// What becomes of a port, a continuation or a guardian.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Uncopyable {
    IsRefused,
    GetsStandIn,
}

/// A message that holds a value, and the globals that its closures need.
pub(super) fn pack(
    instance: &mut Instance,
    value: Value,
    uncopyable: Uncopyable,
) -> Outcome<Message> {
    let origin = origin(instance)?;
    let mut packer = Packer {
        instance,
        origin: &origin,
        needs: origin.module.needs(),
        message: Message::default(),
        uncopyable,
        global_name: None,
        originals: Numbering::default(),
        symbols: FxHashMap::default(),
        search: Search::default(),
    };
    packer.message.value = packer.add_root(value)?;
    packer.add_globals()?;
    Ok(packer.message)
}

/// The module of an instance that is to copy values.
pub(super) fn origin(instance: &Instance) -> Outcome<Origin> {
    const UNAVAILABLE: &str = "workers cannot be used from `eval`, `load` or the REPL";
    instance.origin().cloned().ok_or_else(|| Failure::error(UNAVAILABLE, &[]))
}

struct Packer<'pack> {
    instance: &'pack mut Instance,
    origin: &'pack Origin,
    needs: &'pack Needs,
    message: Message,
    uncopyable: Uncopyable,
    /// The global that is being copied, if one is.
    global_name: Option<&'pack str>,
    /// Those that the message does not have yet are a queue.
    originals: Numbering,
    /// The index of each name in the message.
    symbols: FxHashMap<Symbol, u32>,
    search: Search,
}

/// The search for what the closures need.
#[derive(Default)]
struct Search {
    functions: Worklist,
    globals: Worklist,
    seen_literals: FxHashSet<Value>,
    pending_literals: Vec<Value>,
}

/// Indexes, of which each is taken at most once.
#[derive(Default)]
struct Worklist {
    is_seen: Vec<bool>,
    pending: Vec<usize>,
}

impl Worklist {
    fn add(&mut self, index: usize) {
        if index >= self.is_seen.len() {
            self.is_seen.resize(index + 1, false);
        }
        if !std::mem::replace(&mut self.is_seen[index], true) {
            self.pending.push(index);
        }
    }
}

/// Objects.
impl Packer<'_> {
    /// Adds a value, and all the objects that it leads to.
    fn add_root(&mut self, value: Value) -> Outcome<Part> {
        let root = self.part(value)?;
        while let Some(original) = self.originals.object(self.message.objects.len()) {
            if let Some(number) = self.instance.known_identity(original)? {
                let object = self.message.objects.len() as u32;
                self.message.identities.push(Identity { object, number });
            }
            let object = self.object(original)?;
            self.message.objects.push(object);
        }
        Ok(root)
    }

    /// What the message calls a value. An object that is new to it joins the queue.
    fn part(&mut self, value: Value) -> Outcome<Part> {
        let target = if let Some(offset) = self.offset_in_module(value) {
            self.note_literal(value);
            Target::Literal(offset as u32)
        } else if value.is_pointer() {
            Target::Object(self.originals.number(value)?)
        } else if let Some(symbol @ Symbol(number)) = value.as_symbol()
            && number as usize >= self.origin.module.image.symbols.len()
        {
            Target::Symbol(self.symbol(symbol))
        } else {
            return Ok(Part::Immediate(value));
        };
        Ok(Part::Translated(target))
    }

    /// Where a value is among the literals of the module, if it is one of them.
    fn offset_in_module(&self, value: Value) -> Option<usize> {
        let offset = self.instance.heap.literal_offset(value)?;
        (offset < self.origin.literal_bytes).then_some(offset)
    }

    fn symbol(&mut self, symbol: Symbol) -> u32 {
        *self.symbols.entry(symbol).or_insert_with(|| {
            self.message.symbols.push(self.instance.symbols.name(symbol).clone());
            self.message.symbols.len() as u32 - 1
        })
    }

    /// Copies the next object of the queue.
    fn object(&mut self, original: Value) -> Outcome<Object> {
        if original.is_captured_frames() {
            return self.stand_in(Object::ForeignFrames, "a continuation");
        }
        if original.as_host_procedure().is_some() {
            return Err(self.refusal("a function of the host:", &[original]));
        }
        if original.as_closure().is_some() && !self.note_closure(original) {
            return Err(self.refusal("a procedure that `eval` or `load` has made:", &[original]));
        }
        if let Some(port) = PortId::of(original) {
            let is_output = matches!(port, PortId::Output(_));
            return match port.stream() {
                Some(stream) => Ok(Object::StandardPort(stream)),
                None => self.stand_in(Object::ForeignPort { is_output }, "a port"),
            };
        }
        if resource_fields(original).is_some() {
            return self.resource(original);
        }
        let is_later_shape =
            |header: Header| header.shape() as usize >= self.origin.module.shapes.len();
        match original.kind() {
            Some(Kind::Guardian) => self.stand_in(Object::EmptyGuardian, "a guardian"),
            Some(Kind::Record) if original.header().is_some_and(is_later_shape) => {
                Err(self.refusal("a record of a type that `eval` or `load` has made:", &[original]))
            }
            Some(Kind::Ephemeron) => self.words(original).map(|_| Object::Ephemeron),
            _ => self.words(original),
        }
    }

    fn resource(&mut self, original: Value) -> Outcome<Object> {
        let copy = Object::Resource(self.message.resources.len() as u32);
        if let Some(Resource::Shared(resource)) = self.instance.resources.find(original) {
            self.message.resources.push(resource.clone());
            return Ok(copy);
        }
        self.message.resources.push(Arc::new(()));
        self.stand_in(copy, "an object of the host")
    }

    fn words(&mut self, original: Value) -> Outcome<Object> {
        let (words, slots) = (original.all_words(), original.all_slots());
        let size_in_words = u32::try_from(words.len()).map_err(|_| Failure::HeapFull)?;
        // The slots of any object come last.
        let first_slot = words.len() - slots.len();
        self.message.words.extend_from_slice(&words[..first_slot]);
        let object = self.message.objects.len() as u32;
        for (word, slot) in (first_slot as u32..).zip(slots) {
            let contents = match self.part(slot.get())? {
                Part::Immediate(value) => value,
                Part::Translated(target) => {
                    self.message.references.push(Reference { object, word, target });
                    Value::fixnum(0)
                }
            };
            self.message.words.push(contents.bits());
        }
        Ok(Object::Words { tag: original.tag() as u8, size_in_words })
    }

    fn stand_in(&self, stand_in: Object, what: &str) -> Outcome<Object> {
        match self.uncopyable {
            Uncopyable::IsRefused => Err(self.refusal(what, &[])),
            Uncopyable::GetsStandIn => Ok(stand_in),
        }
    }

    #[cold]
    fn refusal(&self, what: &str, irritants: &[Value]) -> Failure {
        let message = match self.global_name {
            None => format!("another worker cannot be sent {what}"),
            Some(name) => format!("another worker cannot be sent `{name}`, which holds {what}"),
        };
        Failure::categorized(Category::Operand, message, irritants)
    }
}

/// Globals.
impl Packer<'_> {
    /// Adds the globals that the closures so far need, and those that theirs need in turn.
    fn add_globals(&mut self) -> Outcome<()> {
        self.uncopyable = Uncopyable::GetsStandIn;
        while let Some(index) = self.next_global() {
            let global = &self.needs.globals[index];
            self.global_name = Some(&global.name);
            let value = self.add_root(self.instance.heap.slot(global.slot).get())?;
            self.message.globals.push(Global { slot: global.slot, value });
        }
        Ok(())
    }

    fn next_global(&mut self) -> Option<usize> {
        loop {
            if let Some(index) = self.search.functions.pending.pop() {
                self.follow_function(index);
            } else if let Some(literal) = self.search.pending_literals.pop() {
                literal.all_slots().iter().for_each(|slot| self.note_literal(slot.get()));
            } else {
                return self.search.globals.pending.pop();
            }
        }
    }

    fn follow_function(&mut self, index: usize) {
        let function = &self.needs.functions[index];
        for &named in &function.functions {
            self.search.functions.add(named as usize);
        }
        for &global in &function.globals {
            self.search.globals.add(global as usize);
        }
        for &slot in &function.literals {
            self.note_literal(self.instance.heap.slot(slot).get());
        }
    }

    /// Notes that the receiver can get at a literal, or at a part of one.
    fn note_literal(&mut self, literal: Value) {
        if literal.as_closure().is_some() {
            self.note_closure(literal);
        } else if self.needs.literals_hold_code
            && literal.is_pointer()
            && self.search.seen_literals.insert(literal)
        {
            self.search.pending_literals.push(literal);
        }
    }

    /// Notes that the receiver can call a closure. Returns whether its code is the module's.
    fn note_closure(&mut self, closure: Value) -> bool {
        let site = closure.descriptor().and_then(|code| code.site());
        let function = site.and_then(|site| self.needs.function_at(site));
        function.inspect(|&index| self.search.functions.add(index)).is_some()
    }
}
