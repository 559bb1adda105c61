//! Everything in a compiled unit but its code, and how it is loaded into an instance.
//!
//! The compiler numbers a unit's symbols, shapes, sites and slots to follow those that the instance
//! already has, and writes those numbers into the code. The first unit is a `module`, and any later
//! one is `transient`.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::abi::block::{self, Mutability};
use crate::abi::code_map::CodeMap;
use crate::abi::descriptor::Descriptor;
use crate::abi::failure::Outcome;
use crate::abi::header::Header;
use crate::abi::value::Value;
use crate::data::constant::{Constant, ConstantId};
use crate::data::number::{TOWER, Tower};
use crate::data::places::Places;
use crate::data::shape::Shape;
use crate::data::symbol::SymbolTable;
use crate::heap::Heap;
use crate::vm::instance::Instance;
use crate::vm::native::Entry;

/// What a slot of the instance starts out with.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum SlotContents {
    /// The undefined value. The slot is a global.
    Global,
    /// A literal.
    Constant(ConstantId),
    /// The closure of a function with no free variables, by the offset of its code.
    Closure(u32),
    /// The address of a native, by its number among those of the unit.
    Native(u32),
}

/// The data of a unit.
#[derive(Default, Debug, Serialize, Deserialize)]
pub struct Image {
    /// The symbols that it adds.
    pub symbols: Vec<Arc<str>>,
    /// The shapes that it adds.
    pub shapes: Vec<Shape>,
    /// The files and sites that it adds.
    pub places: Places,
    /// Its literal data.
    pub constants: Vec<Constant>,
    /// The number of its first slot.
    pub first_slot: u32,
    /// The slots that it adds.
    pub slots: Vec<SlotContents>,
    /// Those of its globals that hold the empty list at the start of each run.
    pub run_locals: Vec<u32>,
    /// Those of its globals that hold chains of prompts, which a profile sees through.
    pub prompt_slots: Vec<u32>,
    /// What a profile needs to know of its code.
    pub code_map: CodeMap,
    /// The slot that holds the closure of its main function.
    pub main_slot: u32,
    /// What `Needs::to_bytes` gives, if the unit copies values between instances. Otherwise empty.
    pub needs: Vec<u8>,
}

impl Constant {
    /// The value, if it is not an object. A symbol is added to the table.
    pub fn immediate(&self, symbols: &mut SymbolTable) -> Option<Value> {
        match self {
            Constant::Boolean(truth) => Some(Value::boolean(*truth)),
            Constant::Null => Some(Value::NULL),
            Constant::Unspecified => Some(Value::UNSPECIFIED),
            Constant::Eof => Some(Value::EOF),
            Constant::Absent => Some(Value::ABSENT),
            Constant::Undefined => Some(Value::UNDEFINED),
            Constant::Fixnum(integer) => Some(Value::fixnum(*integer)),
            Constant::Flonum(bits) => Value::immediate_flonum(f64::from_bits(*bits)),
            Constant::Character(character) => Some(Value::character(*character)),
            Constant::Symbol(name) => Some(Value::symbol(symbols.intern(name))),
            Constant::Number(_)
            | Constant::String(_)
            | Constant::Bytevector(_)
            | Constant::TypedArray(..)
            | Constant::Pair(..)
            | Constant::Vector(_)
            | Constant::Block(..)
            | Constant::Record(..)
            | Constant::Function(_) => None,
        }
    }
}

impl Instance {
    /// Gives the slots of an image, which have these numbers, their first contents.
    ///
    /// # Safety
    /// The image's closures must be at their offsets from `code`, each after its descriptor, for
    /// as long as any object leads to them.
    pub(super) unsafe fn fill_slots(
        &mut self,
        image: &Image,
        numbers: impl Iterator<Item = u32> + Clone,
        code: *const u8,
        natives: &[Entry],
        make_closure: impl Fn(&mut Heap, Descriptor) -> Value,
    ) -> Outcome<()> {
        self.heap.loading(|heap| {
            let slots = || numbers.clone().zip(&image.slots);
            // Closures come first, since a literal may hold one.
            for (slot, &contents) in slots() {
                let value = match contents {
                    SlotContents::Global => Value::UNDEFINED,
                    SlotContents::Constant(_) => continue,
                    SlotContents::Closure(offset) => {
                        // SAFETY: promised by the caller.
                        let code = unsafe { Descriptor::of_code(code as u64 + u64::from(offset)) };
                        make_closure(heap, code)
                    }
                    SlotContents::Native(number) => {
                        let address = natives[number as usize] as usize;
                        // SAFETY: only a call looks at this slot, and never the collector.
                        unsafe { Value::from_bits(address as u64) }
                    }
                };
                heap.initialize_slot(slot, value, matches!(contents, SlotContents::Global));
            }
            let literals =
                build_literals_with(self.tower, heap, &mut self.symbols, &image.constants)?;
            for (slot, &contents) in slots() {
                if let SlotContents::Constant(ConstantId(number)) = contents {
                    heap.initialize_slot(slot, literals[number as usize], false);
                }
            }
            Ok(())
        })
    }
}

/// The value of each constant.
pub fn build_literals(
    heap: &mut Heap,
    symbols: &mut SymbolTable,
    constants: &[Constant],
) -> Outcome<Vec<Value>> {
    build_literals_with(Some(&TOWER), heap, symbols, constants)
}

/// Makes every object first and fills in their parts afterwards, since data may be cyclic.
fn build_literals_with(
    tower: Option<&Tower>,
    heap: &mut Heap,
    symbols: &mut SymbolTable,
    constants: &[Constant],
) -> Outcome<Vec<Value>> {
    let mut values = Vec::with_capacity(constants.len());
    for constant in constants {
        values.push(allocate_literal(tower, heap, symbols, constant)?);
    }
    for (constant, &value) in constants.iter().zip(&values) {
        fill_literal(heap, constant, value, &values);
    }
    Ok(values)
}

/// The value of a constant, except that an object does not have its parts yet.
fn allocate_literal(
    tower: Option<&Tower>,
    heap: &mut Heap,
    symbols: &mut SymbolTable,
    constant: &Constant,
) -> Outcome {
    match constant {
        Constant::Flonum(bits) => Ok(heap.flonum(f64::from_bits(*bits))),
        Constant::Number(text) => {
            let tower = tower.expect("a unit with such a literal has a tower");
            (tower.load)(text, heap)
        }
        Constant::String(text) => heap.text(text),
        Constant::Bytevector(bytes) => heap.bytevector(bytes.len(), bytes.iter().copied()),
        Constant::TypedArray(element, bytes) => element.allocate(bytes, heap),
        Constant::Pair(..) => Ok(heap.cons(Value::NULL, Value::NULL)),
        Constant::Vector(elements) => heap.vector(elements.len(), std::iter::empty()),
        Constant::Block(tag, fields) => {
            let header = block::header(*tag, fields.len() as u32, Mutability::Immutable);
            heap.filled(header, std::iter::empty())
        }
        Constant::Record(shape, fields) => {
            heap.filled(Header::record(*shape, fields.len()), std::iter::empty())
        }
        Constant::Function(slot) => Ok(heap.slot(*slot).get()),
        _ => Ok(constant.immediate(symbols).expect("the other constants are immediate")),
    }
}

/// Stores the parts of an object, given the value of every constant.
fn fill_literal(heap: &mut Heap, constant: &Constant, object: Value, values: &[Value]) {
    let value_of = |&ConstantId(number): &ConstantId| values[number as usize];
    if let (Constant::Pair(car, cdr), Some(pair)) = (constant, object.as_pair()) {
        heap.store(&pair.car, value_of(car));
        heap.store(&pair.cdr, value_of(cdr));
    } else if let Constant::Vector(elements)
    | Constant::Block(_, elements)
    | Constant::Record(_, elements) = constant
        && let Some(slots) = object.kind().and_then(|kind| object.as_fields(kind))
    {
        for (slot, element) in slots.iter().zip(elements.iter()) {
            heap.store(slot, value_of(element));
        }
    }
}
