//! Primitives: the operations that are not calls.
//!
//! `table` has a row for each, which is all that the verifier, the optimiser and hoisting need in
//! order to handle it correctly. A pass that knows more of some primitive, such as how to fold it,
//! leaves alone those that it does not know. This file has the questions that are asked of the table.

mod columns;
mod element;
mod native;
mod renumber;
mod table;

use std::sync::LazyLock;

use pronk_runtime::natives::doubles;
use pronk_runtime::{Safety, Types};
use rustc_hash::FxHashMap;

pub use self::columns::{DataFlow, HeapUse, Parameters, Type};
pub use self::element::{Access, Element};
pub use self::native::NativeId;
pub use self::renumber::Renumbering;
pub use self::table::{Primitive, Signature};

impl Primitive {
    /// The tests of a type that have a name of their own.
    pub const PREDICATES: &[(&str, Types)] = &[
        ("not", Types::FALSE),
        ("boolean?", Types::BOOLEAN),
        ("null?", Types::NULL),
        ("pair?", Types::PAIR),
        ("symbol?", Types::SYMBOL),
        ("char?", Types::CHARACTER),
        ("string?", Types::STRING),
        ("vector?", Types::VECTOR),
        ("bytevector?", Types::BYTEVECTOR),
        ("procedure?", Types::PROCEDURE),
        ("block?", Types::BLOCK),
        ("f64vector?", Types::F64_VECTOR),
        ("port?", Types::PORT),
        ("table?", Types::TABLE),
        ("ephemeron?", Types::EPHEMERON),
        ("guardian?", Types::GUARDIAN),
        ("eof-object?", Types::EOF),
        ("absent?", Types::ABSENT),
        ("values?", Types::VALUES),
        ("number?", Types::NUMBER),
        ("real?", Types::REAL),
        ("exact-integer?", Types::EXACT_INTEGER),
        ("fixnum?", Types::FIXNUM),
        ("flonum?", Types::FLONUM),
        ("ratio?", Types::RATIO),
    ];

    /// The primitive that a program means by this name, unless it needs a declaration.
    pub fn named(name: &str) -> Option<Primitive> {
        static BY_NAME: LazyLock<FxHashMap<&str, Primitive>> = LazyLock::new(|| {
            let mut by_name = FxHashMap::default();
            let natives = NativeId::all().map(Primitive::Native);
            for primitive in Primitive::PLAIN.iter().copied().chain(natives) {
                let signature = primitive.signature();
                if signature.safety != Safety::Internal {
                    by_name.insert(signature.name, primitive);
                }
            }
            for &(name, types) in Primitive::PREDICATES {
                by_name.insert(name, Primitive::Is(types));
            }
            by_name
        });
        BY_NAME.get(name).copied().or_else(|| {
            let (name, element) = name.strip_suffix(']')?.split_once('[')?;
            Some(Primitive::on_elements(name)?(Element::named(element)?))
        })
    }

    /// The primitives of this name, if their parameter is a type of element.
    pub fn on_elements(name: &str) -> Option<fn(Element) -> Primitive> {
        use Primitive::{ArrayLength, ArrayRef, ArraySet, Load, Store};
        let families: [fn(Element) -> Primitive; _] =
            [ArrayLength, ArrayRef, ArraySet, Load, Store];
        families.into_iter().find(|family| family(Element::U8).signature().name == name)
    }

    /// How it reaches a raw number in a bytevector, if it does.
    pub fn access(self) -> Option<Access> {
        let (element, is_array, is_store) = match self {
            Primitive::ArrayRef(element) => (element, true, false),
            Primitive::ArraySet(element) => (element, true, true),
            Primitive::Load(element) => (element, false, false),
            Primitive::Store(element) => (element, false, true),
            _ => return None,
        };
        Some(Access { element, is_array, is_store })
    }

    /// The function on doubles that does its work, if one does.
    pub fn library_function(self) -> Option<doubles::Entry> {
        let Signature { name, is_in_library: true, .. } = self.signature() else { return None };
        doubles::FUNCTIONS
            .iter()
            .find(|function| function.name == name)
            .map(|function| function.entry)
    }

    /// Whether a function of the runtime does all of its work.
    pub fn is_native(self) -> bool {
        matches!(self, Primitive::Native(_))
    }

    /// Whether its result is a boolean, so that it can be branched on.
    pub fn is_test(self) -> bool {
        self.signature().result == Type::Value(Types::BOOLEAN)
    }

    /// Whether it reaches C's code or memory, where nothing can be checked.
    pub fn is_foreign(self) -> bool {
        self.signature().safety == Safety::Unchecked
    }

    /// What generic arithmetic does with two fixnums, unless that wraps around.
    pub fn on_fixnums(self) -> Option<Primitive> {
        self.signature().on_fixnums
    }

    /// What generic arithmetic does with two flonums.
    pub fn on_doubles(self) -> Option<Primitive> {
        self.signature().on_doubles
    }

    /// The native that does all that this primitive does, where generated code has only the common
    /// cases.
    pub fn general_case(self) -> Option<NativeId> {
        self.signature().general_case.map(NativeId::linked_as)
    }

    /// Whether it has a `general_case`.
    pub fn is_generic(self) -> bool {
        self.signature().general_case.is_some()
    }

    /// The type of sequence whose element this reads or writes, given an index.
    pub fn sequence(self) -> Option<Types> {
        let signature = self.signature();
        match signature.operands? {
            [Type::Value(sequence), ..] if signature.is_indexed => Some(*sequence),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use pronk_runtime::Effect;

    use super::*;

    fn rows() -> impl Iterator<Item = Signature> {
        Primitive::described().into_iter().map(|(primitive, _)| primitive.signature())
    }

    #[test]
    fn whatever_makes_an_object_is_followed_by_a_heap_check() {
        for row in rows().filter(|row| row.effect == Effect::Allocates) {
            assert_eq!(row.heap_use, HeapUse::Always, "{}", row.name);
        }
    }

    #[test]
    fn whatever_stores_any_value_into_an_object_is_followed_by_a_heap_check() {
        for row in rows().filter(|row| row.effect == Effect::Writes) {
            if let Some([_object, .., Type::Value(stored)]) = row.operands
                && !stored.within(Types::IMMEDIATE)
            {
                assert_ne!(row.heap_use, HeapUse::Never, "{}", row.name);
            }
        }
    }

    #[test]
    fn a_store_and_its_read_agree_on_the_place() {
        for row in rows() {
            let Some(reader) = row.read_back_by else { continue };
            let (_stored, place) = row.operands.unwrap().split_last().unwrap();
            assert_eq!(reader.signature().operands, Some(place), "{}", row.name);
        }
    }

    #[test]
    fn a_general_case_takes_the_operands_of_its_primitive() {
        for primitive in Primitive::PLAIN {
            let Some(native) = primitive.general_case() else { continue };
            assert_eq!(native.get().arity, primitive.signature().operands.unwrap().len());
        }
    }
}
