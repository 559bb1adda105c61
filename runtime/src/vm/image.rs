//! Everything in a compiled unit but its code, and how it is loaded into an instance.
//!
//! The compiler numbers a unit's symbols, shapes, sites and slots to follow those that the instance
//! already has, and writes those numbers into the code. Loading only appends.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::abi::descriptor::Descriptor;
use crate::abi::failure::Outcome;
use crate::abi::value::Value;
use crate::data::constant::{Constant, ConstantId};
use crate::data::number::{TOWER, Tower};
use crate::data::places::Places;
use crate::data::symbol::SymbolTable;
use crate::heap::Heap;
use crate::vm::instance::{Instance, Shape};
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
    /// The slot that holds the closure of its main function.
    pub main_slot: u32,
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
            _ => None,
        }
    }
}

impl Instance {
    /// Adds a unit, and gives the closure that runs it.
    ///
    /// # Safety
    /// The image's closures must be at their offsets from `code`, each after its descriptor, for
    /// as long as the instance lives.
    pub unsafe fn load(&mut self, image: Image, code: *const u8, natives: &[Entry]) -> Outcome {
        image.symbols.iter().for_each(|name| _ = self.symbols.intern(name));
        self.shapes.extend(image.shapes);
        self.places.files.extend(image.places.files);
        self.places.sites.extend(image.places.sites);
        let (symbols, tower) = (&mut self.symbols, self.tower);
        self.heap.loading(|heap| {
            let literals = build_literals_with(tower, heap, symbols, &image.constants)?;
            for (slot, &contents) in (image.first_slot..).zip(&image.slots) {
                // SAFETY: promised by the caller. The collector does not look at a native's slot.
                let value = unsafe {
                    match contents {
                        SlotContents::Global => Value::UNDEFINED,
                        SlotContents::Constant(id) => literals[id.0 as usize],
                        SlotContents::Closure(offset) => {
                            heap.closure(Descriptor::of_code(code as u64 + u64::from(offset)))
                        }
                        SlotContents::Native(index) => {
                            Value::from_bits(natives[index as usize] as usize as u64)
                        }
                    }
                };
                heap.initialize_slot(slot, value, matches!(contents, SlotContents::Global));
            }
            Ok(())
        })?;
        Ok(self.heap.slot(image.main_slot).get())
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

/// Makes every object first and fills in pairs and vectors afterwards, since data may be cyclic.
fn build_literals_with(
    tower: Option<&Tower>,
    heap: &mut Heap,
    symbols: &mut SymbolTable,
    constants: &[Constant],
) -> Outcome<Vec<Value>> {
    let mut build = |constant: &Constant| match constant {
        Constant::Flonum(bits) => Ok(heap.flonum(f64::from_bits(*bits))),
        Constant::Number(text) => {
            (tower.expect("a unit with such a literal has one").load)(text, heap)
        }
        Constant::String(text) => heap.text(text),
        Constant::Bytevector(bytes) => heap.bytevector(bytes.len(), bytes.iter().copied()),
        Constant::Pair(..) => Ok(heap.cons(Value::NULL, Value::NULL)),
        Constant::Vector(elements) => heap.vector(elements.len(), std::iter::empty()),
        _ => Ok(constant.immediate(symbols).expect("the other constants are immediate")),
    };
    let values = constants.iter().map(&mut build).collect::<Outcome<Vec<Value>>>()?;
    for (constant, value) in constants.iter().zip(&values) {
        let mut store = |slot, part: &ConstantId| heap.store(slot, values[part.0 as usize]);
        match (constant, value.as_pair(), value.as_vector()) {
            (Constant::Pair(car, cdr), Some(pair), _) => {
                store(&pair.car, car);
                store(&pair.cdr, cdr);
            }
            (Constant::Vector(parts), _, Some(slots)) => {
                slots.iter().zip(parts.iter()).for_each(|(slot, part)| store(slot, part));
            }
            _ => {}
        }
    }
    Ok(values)
}
