//! The C types that can cross, and how values become them.

use std::cell::Cell;
use std::ffi::{CStr, CString, OsStr};
use std::os::unix::ffi::{OsStrExt, OsStringExt};

use crate::abi::failure::{Failure, Outcome};
use crate::abi::value::Value;
use crate::data::number::digits::Digits;
use crate::data::number::digits_to_value;
use crate::data::symbol::SymbolTable;
use crate::heap::Heap;
use crate::io::os_text;
use crate::vm::operands::{bytevector, text};

/// How many parameters a C function can have.
pub(super) const PARAMETER_LIMIT: usize = 16;

/// The type of a parameter or a result.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub(super) enum CType {
    #[default]
    Void,
    Bool,
    Int8,
    Uint8,
    Int16,
    Uint16,
    Int32,
    Uint32,
    Int64,
    Uint64,
    Float,
    Double,
    /// An address, as an exact integer. It is signed, so that `(void *) -1` is -1.
    Pointer,
    /// A copy of a string, encoded by `os_text`, or null for `#f`.
    String,
    /// The address of the bytes of a bytevector.
    Bytevector,
}

/// The name of each type, in order, and then what C calls some of them on the supported targets.
const NAMES: &[(&str, CType)] = &[
    ("void", CType::Void),
    ("bool", CType::Bool),
    ("int8", CType::Int8),
    ("uint8", CType::Uint8),
    ("int16", CType::Int16),
    ("uint16", CType::Uint16),
    ("int32", CType::Int32),
    ("uint32", CType::Uint32),
    ("int64", CType::Int64),
    ("uint64", CType::Uint64),
    ("float", CType::Float),
    ("double", CType::Double),
    ("pointer", CType::Pointer),
    ("string", CType::String),
    ("bytevector", CType::Bytevector),
    ("int", CType::Int32),
    ("unsigned", CType::Uint32),
    ("long", CType::Int64),
    ("unsigned-long", CType::Uint64),
    ("size_t", CType::Uint64),
];

impl CType {
    fn parse(symbols: &SymbolTable, name: Value) -> Outcome<CType> {
        let wanted = name.as_symbol().map(|symbol| &**symbols.name(symbol));
        match NAMES.iter().find(|&&(known, _)| Some(known) == wanted) {
            Some(&(_, c_type)) => Ok(c_type),
            None => Err(Failure::expected("the name of a C type", name)),
        }
    }

    /// A type that can be kept in C's memory.
    pub(super) fn parse_scalar(symbols: &SymbolTable, name: Value) -> Outcome<CType> {
        match CType::parse(symbols, name)? {
            CType::Void | CType::String | CType::Bytevector => {
                Err(Failure::expected("a type of number, `bool` or `pointer`", name))
            }
            scalar => Ok(scalar),
        }
    }

    /// The type that a byte of `Signature::to_value` stands for.
    pub(super) fn from_byte(byte: &Cell<u8>) -> Option<CType> {
        NAMES.get(usize::from(byte.get())).map(|&(_, c_type)| c_type)
    }

    pub(super) fn is_floating(self) -> bool {
        matches!(self, CType::Float | CType::Double)
    }

    fn is_signed(self) -> bool {
        matches!(self, CType::Int8 | CType::Int16 | CType::Int32 | CType::Int64 | CType::Pointer)
    }

    pub(super) fn size_in_bytes(self) -> usize {
        match self {
            CType::Bool | CType::Int8 | CType::Uint8 => 1,
            CType::Int16 | CType::Uint16 => 2,
            CType::Int32 | CType::Uint32 | CType::Float => 4,
            _ => 8,
        }
    }

    /// The word that C gets for a value. It may point into the heap, or into one of `strings`.
    pub(super) fn encode(self, value: Value, strings: &mut Vec<CString>) -> Outcome<u64> {
        let word = match self {
            CType::Void => Some(0),
            CType::Bool => Some(value.is_true().into()),
            CType::Float => double(value).map(|double| (double as f32).to_bits().into()),
            CType::Double => double(value).map(f64::to_bits),
            CType::String if value == Value::FALSE => Some(0),
            CType::String => {
                let copy = strings.push_mut(c_string(value)?);
                Some(copy.as_ptr().expose_provenance() as u64)
            }
            CType::Bytevector => Some(bytevector(value)?.as_ptr().expose_provenance() as u64),
            _ => self.encode_integer(value),
        };
        word.ok_or_else(|| {
            let (name, _) = NAMES[self as usize];
            Failure::expected(format_args!("a C {name}"), value)
        })
    }

    /// The word for an exact integer that is in this type's range.
    fn encode_integer(self, value: Value) -> Option<u64> {
        let digits = Digits::of(value)?;
        let magnitude = i128::from(digits.single()?);
        let integer = if digits.is_negative() { -magnitude } else { magnitude };
        let word = integer as u64;
        (self.decode_integer(word) == integer).then_some(word)
    }

    /// The value for a word that C gave.
    ///
    /// # Safety
    /// For a string, the word must be null or point at a C string.
    pub(super) unsafe fn decode(self, word: u64, heap: &mut Heap) -> Outcome {
        match self {
            CType::Void | CType::Bytevector => Ok(Value::UNSPECIFIED),
            CType::Bool => Ok(Value::boolean(word as u8 != 0)),
            CType::Float => Ok(heap.flonum(f32::from_bits(word as u32).into())),
            CType::Double => Ok(heap.flonum(f64::from_bits(word))),
            CType::String if word == 0 => Ok(Value::FALSE),
            CType::String => {
                let start = std::ptr::with_exposed_provenance(word as usize);
                // SAFETY: promised by the caller.
                let bytes = unsafe { CStr::from_ptr(start) }.to_bytes();
                heap.text(&os_text::decode(OsStr::from_bytes(bytes)))
            }
            _ => {
                let integer = self.decode_integer(word);
                digits_to_value((integer < 0).into(), &[integer.unsigned_abs() as u64], heap)
            }
        }
    }

    /// The integer in the low bytes of a word. C leaves junk in the others.
    fn decode_integer(self, word: u64) -> i128 {
        let junk_bits = 64 - 8 * self.size_in_bytes();
        let at_top = word << junk_bits;
        if self.is_signed() {
            (at_top as i64 >> junk_bits).into()
        } else {
            (at_top >> junk_bits).into()
        }
    }
}

/// A flonum or a fixnum.
fn double(value: Value) -> Option<f64> {
    value.as_flonum().or_else(|| value.as_fixnum().map(|fixnum| fixnum as f64))
}

/// A copy of a string that C would read to its end.
pub(super) fn c_string(value: Value) -> Outcome<CString> {
    let bytes = os_text::encode(text(value)?).into_vec();
    CString::new(bytes).map_err(|_| Failure::expected("a string with no #\\null", value))
}

/// An address that can be followed.
pub(super) fn address(value: Value) -> Outcome<*mut u8> {
    match value.as_fixnum() {
        Some(address @ 1..) => Ok(std::ptr::with_exposed_provenance_mut(address as usize)),
        _ => Err(Failure::expected("a pointer that is not null", value)),
    }
}

/// The types of a C function.
#[derive(Clone, Copy, Default)]
pub(super) struct Signature {
    parameters: [CType; PARAMETER_LIMIT],
    parameter_count: usize,
    pub(super) result: CType,
}

impl Signature {
    /// From a list of the names of the parameters' types, and the name of the result's.
    pub(super) fn parse(symbols: &SymbolTable, names: Value, result: Value) -> Outcome<Signature> {
        if !names.is_list() || names.list_elements().count() > PARAMETER_LIMIT {
            let what = format_args!("a list of at most {PARAMETER_LIMIT} C types");
            return Err(Failure::expected(what, names));
        }
        let result = CType::parse(symbols, result)?;
        if result == CType::Bytevector {
            return Err(Failure::error("C cannot give a bytevector: use a pointer", &[]));
        }
        let mut signature = Signature { result, ..Signature::default() };
        for name in names.list_elements() {
            let parameter = CType::parse(symbols, name)?;
            if parameter == CType::Void {
                return Err(Failure::expected("the type of a parameter", name));
            }
            signature.parameters[signature.parameter_count] = parameter;
            signature.parameter_count += 1;
        }
        Ok(signature)
    }

    pub(super) fn parameters(&self) -> &[CType] {
        &self.parameters[..self.parameter_count]
    }

    /// A bytevector of the result's number, then the parameters'.
    pub(super) fn to_value(self, heap: &mut Heap) -> Outcome {
        let types = [&self.result].into_iter().chain(self.parameters());
        heap.bytevector(1 + self.parameter_count, types.map(|&c_type| c_type as u8))
    }
}
