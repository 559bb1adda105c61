//! The table of primitives: what each is called, takes, gives and does.
//!
//! The verifier, the optimiser, the interpreter and the code generator all read it. Primitives that
//! are written in Rust come from the runtime's table of natives.

use std::sync::LazyLock;

use pronk_runtime::{Effect, Native, Safety, Types};
use rustc_hash::FxHashMap;

use super::tables::{Global, ShapeId};

/// What a variable holds.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Type {
    /// A tagged value of one of these types. As an operand, any other value is a run-time error.
    Value(Types),
    /// A raw 64-bit integer.
    I64,
    /// A raw double.
    F64,
}

/// A row of the table.
#[derive(Clone, Copy, Debug)]
pub struct Signature {
    /// The primitive's name.
    pub name: &'static str,
    /// Its operands, or `None` for any number of values.
    pub operands: Option<&'static [Type]>,
    /// Its result.
    pub result: Type,
    /// What else it does.
    pub effect: Effect,
    /// Whether it can fail on operands of the right types, as an index out of range does.
    pub is_partial: bool,
}

/// A row of the runtime's table of natives.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct NativeId(u16);

static NATIVES: LazyLock<Vec<&Native>> = LazyLock::new(|| pronk_runtime::natives::all().collect());

/// What the names of natives that only generated code may call begin with.
const SERVICE: &str = "machine:";

impl NativeId {
    /// How many natives there are.
    pub(crate) fn count() -> usize {
        NATIVES.len()
    }

    /// One of the natives that only generated code may call.
    pub(crate) fn service(name: &str) -> NativeId {
        let row = NATIVES.iter().position(|native| native.name.strip_prefix(SERVICE) == Some(name));
        NativeId(row.expect("the runtime has this service") as u16)
    }

    /// The row.
    pub fn get(self) -> &'static Native {
        NATIVES[usize::from(self.0)]
    }
}

macro_rules! kind {
    (I64) => {
        Type::I64
    };
    (F64) => {
        Type::F64
    };
    ($types:ident) => {
        Type::Value(Types::$types)
    };
}

macro_rules! operands {
    (..) => { None };
    ($($operand:ident),*) => { Some(&[$(kind!($operand)),*]) };
}

macro_rules! primitives {
    (
        $(#[doc = $doc:literal] $plain:ident $name:literal
            ($($operands:tt)*) -> $result:ident, $effect:ident $($partial:ident)?;)*
        with parameters:
        $(#[doc = $with_doc:literal] $with:ident[$($parameter:ty),*] $with_name:literal
            ($($with_operands:tt)*) -> $with_result:ident, $with_effect:ident $($with_partial:ident)?;)*
    ) => {
        /// An operation that is not a call.
        #[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
        pub enum Primitive {
            $(#[doc = $doc] $plain,)*
            $(#[doc = $with_doc] $with($($parameter),*),)*
            /// An operation of the runtime.
            Native(NativeId),
        }

        impl Primitive {
            pub(crate) const PLAIN: &[Primitive] = &[$(Primitive::$plain),*];

            /// A primitive from each row, and what the row says of it.
            #[cfg(test)]
            pub(super) fn described() -> Vec<(Primitive, &'static str)> {
                vec![
                    $((Primitive::$plain, $doc),)*
                    $((Primitive::$with($(<$parameter as super::tests::Sample>::sample()),*), $with_doc),)*
                ]
            }

            /// Its row of the table.
            pub fn signature(self) -> Signature {
                match self {
                    $(Primitive::$plain => Signature {
                        name: $name,
                        operands: operands!($($operands)*),
                        result: kind!($result),
                        effect: Effect::$effect,
                        is_partial: !stringify!($($partial)?).is_empty(),
                    },)*
                    $(Primitive::$with(..) => Signature {
                        name: $with_name,
                        operands: operands!($($with_operands)*),
                        result: kind!($with_result),
                        effect: Effect::$with_effect,
                        is_partial: !stringify!($($with_partial)?).is_empty(),
                    },)*
                    Primitive::Native(id) => native_signature(id.get()),
                }
            }
        }
    };
}

primitives! {
    /// Whether two values are the same word.
    Eq "eq?" (ANY, ANY) -> BOOLEAN, Pure;
    /// The same, except that equal numbers of one exactness are the same too.
    Eqv "eqv?" (ANY, ANY) -> BOOLEAN, Pure;

    /// A new pair.
    Cons "cons" (ANY, ANY) -> PAIR, Allocates;
    /// The first part of a pair.
    Car "car" (PAIR) -> ANY, Reads;
    /// The second part of a pair.
    Cdr "cdr" (PAIR) -> ANY, Reads;
    /// Changes the first part of a pair that is not a literal.
    SetCar "set-car!" (PAIR, ANY) -> UNSPECIFIED, Writes partial;
    /// Changes the second part of a pair that is not a literal.
    SetCdr "set-cdr!" (PAIR, ANY) -> UNSPECIFIED, Writes partial;

    /// A new box.
    Box "box" (ANY) -> BOX, Allocates;
    /// What a box holds.
    Unbox "unbox" (BOX) -> ANY, Reads;
    /// Changes what a box holds.
    SetBox "set-box!" (BOX, ANY) -> UNSPECIFIED, Writes;
    /// The operand, unless it is the undefined value.
    Defined "defined" (ANY) -> ANY, Pure partial;

    /// Nothing, but its continuation is `cold`.
    Seldom "seldom" () -> UNSPECIFIED, Writes;

    /// A new vector of the operands.
    Vector "vector" (..) -> VECTOR, Allocates;
    /// The number of elements of a vector.
    VectorLength "vector-length" (VECTOR) -> FIXNUM, Pure;
    /// An element of a vector.
    VectorRef "vector-ref" (VECTOR, FIXNUM) -> ANY, Reads partial;
    /// Changes an element of a vector that is not a literal.
    VectorSet "vector-set!" (VECTOR, FIXNUM, ANY) -> UNSPECIFIED, Writes partial;
    /// The number of characters of a string.
    StringLength "string-length" (STRING) -> FIXNUM, Pure;
    /// A character of a string.
    StringRef "string-ref" (STRING, FIXNUM) -> CHARACTER, Reads partial;
    /// Changes a character of a string that is not a literal.
    StringSet "string-set!" (STRING, FIXNUM, CHARACTER) -> UNSPECIFIED, Writes partial;
    /// The number of bytes of a bytevector.
    BytevectorLength "bytevector-length" (BYTEVECTOR) -> FIXNUM, Pure;
    /// A byte of a bytevector.
    BytevectorRef "bytevector-u8-ref" (BYTEVECTOR, FIXNUM) -> FIXNUM, Reads partial;
    /// Changes a byte of a bytevector that is not a literal.
    BytevectorSet "bytevector-u8-set!" (BYTEVECTOR, FIXNUM, FIXNUM) -> UNSPECIFIED, Writes partial;
    /// The code point of a character.
    CharacterToInteger "char->integer" (CHARACTER) -> FIXNUM, Pure;
    /// The character with a code point.
    IntegerToCharacter "integer->char" (FIXNUM) -> CHARACTER, Pure partial;

    /// A bundle of zero values, or of more than one, which travels as one value.
    Values "values" (..) -> VALUES, Allocates;
    /// How many values a bundle has.
    ValuesCount "values-count" (VALUES) -> FIXNUM, Pure;
    /// One of the values of a bundle.
    ValuesRef "values-ref" (VALUES, FIXNUM) -> ANY, Pure partial;

    /// The sum.
    Add "+" (NUMBER, NUMBER) -> NUMBER, Pure;
    /// The difference.
    Subtract "-" (NUMBER, NUMBER) -> NUMBER, Pure;
    /// The product.
    Multiply "*" (NUMBER, NUMBER) -> NUMBER, Pure;
    /// The quotient, which fails for an exact zero.
    Divide "/" (NUMBER, NUMBER) -> NUMBER, Pure partial;
    /// The quotient of two integers, rounded towards zero.
    Quotient "quotient" (REAL, REAL) -> REAL, Pure partial;
    /// The remainder of two integers, with the sign of the dividend.
    Remainder "remainder" (REAL, REAL) -> REAL, Pure partial;
    /// The remainder of two integers, with the sign of the divisor.
    Modulo "modulo" (REAL, REAL) -> REAL, Pure partial;
    /// Whether two numbers are equal.
    Equal "=" (NUMBER, NUMBER) -> BOOLEAN, Pure;
    /// Whether the first number is the less.
    Less "<" (REAL, REAL) -> BOOLEAN, Pure;
    /// Whether the first number is the less, or equal.
    LessOrEqual "<=" (REAL, REAL) -> BOOLEAN, Pure;
    /// The bits that are in both.
    BitwiseAnd "bitwise-and" (EXACT_INTEGER, EXACT_INTEGER) -> EXACT_INTEGER, Pure;
    /// The bits that are in either.
    BitwiseOr "bitwise-ior" (EXACT_INTEGER, EXACT_INTEGER) -> EXACT_INTEGER, Pure;
    /// The bits that are in just one.
    BitwiseXor "bitwise-xor" (EXACT_INTEGER, EXACT_INTEGER) -> EXACT_INTEGER, Pure;
    /// The first operand times two to the second, rounded down.
    Shift "arithmetic-shift" (EXACT_INTEGER, EXACT_INTEGER) -> EXACT_INTEGER, Pure partial;

    /// The real part of a number that is not real.
    RealPart "real-part" (COMPLEX) -> REAL, Pure;
    /// Its imaginary part.
    ImaginaryPart "imag-part" (COMPLEX) -> REAL, Pure;

    /// The sum of two fixnums, modulo 2⁶¹.
    FixnumAdd "fixnum+" (FIXNUM, FIXNUM) -> FIXNUM, Pure;
    /// The difference of two fixnums, modulo 2⁶¹.
    FixnumSubtract "fixnum-" (FIXNUM, FIXNUM) -> FIXNUM, Pure;
    /// The product of two fixnums, modulo 2⁶¹.
    FixnumMultiply "fixnum*" (FIXNUM, FIXNUM) -> FIXNUM, Pure;

    /// The double of a flonum.
    FlonumToF64 "flonum->f64" (FLONUM) -> F64, Pure;
    /// The flonum of a double.
    F64ToFlonum "f64->flonum" (F64) -> FLONUM, Pure;
    /// The double nearest to a fixnum.
    FixnumToF64 "fixnum->f64" (FIXNUM) -> F64, Pure;
    /// The sum.
    F64Add "f64+" (F64, F64) -> F64, Pure;
    /// The difference.
    F64Subtract "f64-" (F64, F64) -> F64, Pure;
    /// The product.
    F64Multiply "f64*" (F64, F64) -> F64, Pure;
    /// The quotient.
    F64Divide "f64/" (F64, F64) -> F64, Pure;
    /// The double with the other sign.
    F64Negate "f64-negate" (F64) -> F64, Pure;
    /// The magnitude.
    F64Abs "f64-abs" (F64) -> F64, Pure;
    /// The square root, which is NaN below zero.
    F64Sqrt "f64-sqrt" (F64) -> F64, Pure;
    /// The nearest whole number that is no greater.
    F64Floor "f64-floor" (F64) -> F64, Pure;
    /// The nearest whole number that is no less.
    F64Ceiling "f64-ceiling" (F64) -> F64, Pure;
    /// The nearest whole number towards zero.
    F64Truncate "f64-truncate" (F64) -> F64, Pure;
    /// The nearest whole number, or of two the even one.
    F64Round "f64-round" (F64) -> F64, Pure;
    /// Whether two doubles are equal.
    F64Equal "f64=" (F64, F64) -> BOOLEAN, Pure;
    /// Whether the first double is the less.
    F64Less "f64<" (F64, F64) -> BOOLEAN, Pure;
    /// Whether the first double is the less, or equal.
    F64LessOrEqual "f64<=" (F64, F64) -> BOOLEAN, Pure;

    /// The integer of a fixnum.
    FixnumToI64 "fixnum->i64" (FIXNUM) -> I64, Pure;
    /// The fixnum for the low 61 bits.
    I64ToFixnum "i64->fixnum" (I64) -> FIXNUM, Pure;
    /// The nearest double.
    I64ToF64 "i64->f64" (I64) -> F64, Pure;
    /// The nearest integer towards zero that fits, and zero for NaN.
    F64ToI64 "f64->i64" (F64) -> I64, Pure;
    /// The sum, modulo 2⁶⁴.
    I64Add "i64+" (I64, I64) -> I64, Pure;
    /// The difference, modulo 2⁶⁴.
    I64Subtract "i64-" (I64, I64) -> I64, Pure;
    /// The product, modulo 2⁶⁴.
    I64Multiply "i64*" (I64, I64) -> I64, Pure;
    /// The quotient rounded towards zero, modulo 2⁶⁴, which fails for zero.
    I64Quotient "i64-quotient" (I64, I64) -> I64, Pure partial;
    /// The remainder, with the sign of the dividend, which fails for zero.
    I64Remainder "i64-remainder" (I64, I64) -> I64, Pure partial;
    /// The bits that are in both.
    I64And "i64-and" (I64, I64) -> I64, Pure;
    /// The bits that are in either.
    I64Or "i64-or" (I64, I64) -> I64, Pure;
    /// The bits that are in just one.
    I64Xor "i64-xor" (I64, I64) -> I64, Pure;
    /// The first shifted left by the second, modulo 64.
    I64ShiftLeft "i64-shift-left" (I64, I64) -> I64, Pure;
    /// The first shifted right by the second, modulo 64, keeping its sign.
    I64ShiftRight "i64-shift-right" (I64, I64) -> I64, Pure;
    /// The first shifted right by the second, modulo 64, with zeroes coming in.
    U64ShiftRight "u64-shift-right" (I64, I64) -> I64, Pure;
    /// Whether two integers are equal.
    I64Equal "i64=" (I64, I64) -> BOOLEAN, Pure;
    /// Whether the first integer is the less.
    I64Less "i64<" (I64, I64) -> BOOLEAN, Pure;
    /// Whether the first integer is the less, or equal.
    I64LessOrEqual "i64<=" (I64, I64) -> BOOLEAN, Pure;
    /// Whether the first integer is the less, when both are taken as unsigned.
    U64Less "u64<" (I64, I64) -> BOOLEAN, Pure;

    /// Given a tag, a body and a handler, calls the body inside a [prompt](#control).
    Prompt "prompt" (ANY, ANY, ANY) -> ANY, Writes partial;
    /// The same, given pairs of a tag and a deep handler, a body, and what to call on its result.
    Handle "handle" (ANY, ANY, ANY) -> ANY, Writes partial;
    /// Given a tag and a value, captures up to the prompt with that tag, and calls its handler.
    Abort "abort" (ANY, ANY) -> ANY, Writes partial;
    /// Calls a procedure on the whole continuation, prompts included, as a procedure.
    CallWithContinuation "call/cc" (ANY) -> ANY, Writes partial;

    with parameters:

    /// Whether the operand has one of these types.
    Is[Types] "is" (ANY) -> BOOLEAN, Pure;
    /// What a global holds.
    GlobalRef[Global] "global-ref" () -> ANY, Reads;
    /// Changes what a global holds.
    GlobalSet[Global] "global-set!" (ANY) -> UNSPECIFIED, Writes;
    /// A new record, with one operand for each field of the shape.
    Record[ShapeId] "record" (..) -> RECORD, Allocates;
    /// Whether the operand is a record of this shape.
    IsRecord[ShapeId] "record?" (ANY) -> BOOLEAN, Pure;
    /// A field of a record, which must have this shape.
    RecordRef[ShapeId, u32] "record-ref" (ANY) -> ANY, Reads partial;
    /// Changes a field of a record, which must have this shape.
    RecordSet[ShapeId, u32] "record-set!" (ANY, ANY) -> UNSPECIFIED, Writes partial;
    /// The number of a record's constructor in a data type. A fixnum is its own tag; any other is -1.
    Tag[ShapeId, u32] "tag" (ANY) -> FIXNUM, Pure;
    /// One of the values of a bundle that must have this many, which is not one: count, then index.
    Receive[u32, u32] "receive" (ANY) -> ANY, Pure partial;
    /// One of the values that a closure holds. Only closure conversion makes these.
    ClosureRef[u32] "closure-ref" (PROCEDURE) -> ANY, Pure;
}

fn native_signature(native: &'static Native) -> Signature {
    const VALUES: [Type; 8] = [Type::Value(Types::ANY); 8];
    Signature {
        name: native.name,
        operands: Some(&VALUES[..native.arity]),
        result: Type::Value(native.result),
        effect: native.effect,
        is_partial: true,
    }
}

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
        ("port?", Types::PORT),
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

    /// The primitive with this name, unless it needs parameters.
    pub fn named(name: &str) -> Option<Primitive> {
        static BY_NAME: LazyLock<FxHashMap<&str, Primitive>> = LazyLock::new(|| {
            let rows = (0..NATIVES.len()).filter(|&row| NATIVES[row].safety != Safety::Internal);
            let natives = rows.map(|row| Primitive::Native(NativeId(row as u16)));
            let listed = Primitive::PLAIN.iter().copied().chain(natives);
            let predicates = Primitive::PREDICATES.iter();
            (listed.map(|primitive| (primitive.signature().name, primitive)))
                .chain(predicates.map(|&(name, types)| (name, Primitive::Is(types))))
                .collect()
        });
        BY_NAME.get(name).copied()
    }

    /// Whether its result is a boolean, so that it can be branched on.
    pub fn is_test(self) -> bool {
        self.signature().result == Type::Value(Types::BOOLEAN)
    }

    /// What generic arithmetic does with two fixnums, unless that wraps around.
    pub fn on_fixnums(self) -> Option<Primitive> {
        match self {
            Primitive::Add => Some(Primitive::FixnumAdd),
            Primitive::Subtract => Some(Primitive::FixnumSubtract),
            Primitive::Multiply => Some(Primitive::FixnumMultiply),
            _ => None,
        }
    }

    /// What generic arithmetic does with two flonums.
    pub fn on_doubles(self) -> Option<Primitive> {
        match self {
            Primitive::Add => Some(Primitive::F64Add),
            Primitive::Subtract => Some(Primitive::F64Subtract),
            Primitive::Multiply => Some(Primitive::F64Multiply),
            Primitive::Divide => Some(Primitive::F64Divide),
            Primitive::Equal => Some(Primitive::F64Equal),
            Primitive::Less => Some(Primitive::F64Less),
            Primitive::LessOrEqual => Some(Primitive::F64LessOrEqual),
            _ => None,
        }
    }

    /// Whether it is in the table, and takes or gives a raw integer.
    pub fn is_on_integers(self) -> bool {
        let Signature { operands, result, .. } = self.signature();
        operands.is_some_and(|operands| result == Type::I64 || operands.contains(&Type::I64))
    }

    /// Whether it is one of the natives that reach C code or memory, which nothing can check.
    pub fn is_foreign(self) -> bool {
        matches!(self, Primitive::Native(native) if native.get().safety == Safety::Unchecked)
    }

    /// Whether it stands for a call, which `expand_control` makes of it.
    pub fn is_control(self) -> bool {
        use Primitive::{Abort, CallWithContinuation, Handle, Prompt};
        matches!(self, Prompt | Handle | Abort | CallWithContinuation)
    }

    /// Whether `Exit::Try` takes this primitive.
    pub fn can_try(self) -> bool {
        use Primitive::{FixnumAdd, FixnumMultiply, FixnumSubtract, FlonumToF64};
        matches!(self, FixnumAdd | FixnumSubtract | FixnumMultiply | FlonumToF64)
    }

    /// The native that does all that this primitive does, where generated code has only the common
    /// cases. It has the primitive's name after `general:`.
    pub fn general_case(self) -> Option<NativeId> {
        static GENERAL: LazyLock<FxHashMap<Primitive, NativeId>> = LazyLock::new(|| {
            let case = |(row, native): (usize, &&Native)| {
                Some((
                    Primitive::named(native.name.strip_prefix("general:")?)?,
                    NativeId(row as u16),
                ))
            };
            NATIVES.iter().enumerate().filter_map(case).collect()
        });
        GENERAL.get(&self).copied()
    }

    /// The type of sequence whose element this reads or writes, given an index.
    pub fn sequence(self) -> Option<Types> {
        match self {
            Primitive::VectorRef | Primitive::VectorSet => Some(Types::VECTOR),
            Primitive::StringRef | Primitive::StringSet => Some(Types::STRING),
            Primitive::BytevectorRef | Primitive::BytevectorSet => Some(Types::BYTEVECTOR),
            Primitive::ValuesRef => Some(Types::VALUES),
            _ => None,
        }
    }
}
