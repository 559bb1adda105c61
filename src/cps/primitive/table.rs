//! The table of primitives: what each is called, takes, gives and does.
//!
//! A row has a variant of `Primitive`, a name, the types of the operands and of the result, an
//! `Effect` and a `HeapUse`. None of those can be left out. Any properties follow, each of which is
//! a method of `Signature`:
//!
//! ```text
//! SetCar "set-car!" (PAIR, ANY) -> UNSPECIFIED, Writes, Barrier, partial, read_back_by(Car);
//! ```
//!
//! The rows of natives come from the runtime's own table.

use pronk_runtime::{Effect, Native, Safety, Types};
use serde::{Deserialize, Serialize};

use super::columns::{DataFlow, HeapUse, Parameters, Type};
use super::element::Element;
use super::native::NativeId;
use super::renumber::{Renumber, Renumbering};
use crate::cps::tables::{Global, ShapeId};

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
    /// When a heap check must follow it.
    pub heap_use: HeapUse,
    /// Which programs may use it.
    pub safety: Safety,
    /// Whether it can fail on operands of the right types, as an index out of range does.
    pub is_partial: bool,
    /// Whether its second operand is an index into its first.
    pub is_indexed: bool,
    /// Whether it stands for a call, which `expand_control` makes of it.
    pub is_control: bool,
    /// Whether the function of its name in `natives::doubles` does its work.
    pub is_in_library: bool,
    /// Whether `Exit::Try` takes it.
    pub can_try: bool,
    /// Whether its purpose is to make a complex number.
    pub makes_complex: bool,
    /// Where it takes its operands to, and its result from.
    pub flow: DataFlow,
    /// The primitive that reads what this one stores, given the same operands but the last. This one
    /// must change nothing that any other primitive reads, but for a byte, which raw loads see.
    pub read_back_by: Option<Primitive>,
    /// The primitive that does the same to two fixnums, except that it wraps around.
    pub on_fixnums: Option<Primitive>,
    /// The primitive that does the same to the doubles of two flonums.
    pub on_doubles: Option<Primitive>,
    /// The symbol of the native for the cases that generated code does not have in line.
    pub general_case: Option<&'static str>,
}

impl Signature {
    /// A row that lists no properties.
    const fn new(
        name: &'static str,
        operands: Option<&'static [Type]>,
        result: Type,
        effect: Effect,
        heap_use: HeapUse,
    ) -> Signature {
        Signature {
            name,
            operands,
            result,
            effect,
            heap_use,
            safety: Safety::Checked,
            is_partial: false,
            is_indexed: false,
            is_control: false,
            is_in_library: false,
            can_try: false,
            makes_complex: false,
            flow: DataFlow::Opaque,
            read_back_by: None,
            on_fixnums: None,
            on_doubles: None,
            general_case: None,
        }
    }

    /// A native checks its own operands, and is free to allocate.
    fn of_native(native: &'static Native) -> Signature {
        const VALUES: [Type; 8] = [Type::Value(Types::ANY); 8];
        let operands = Some(&VALUES[..native.arity]);
        let result = Type::Value(native.result);
        Signature {
            safety: native.safety,
            is_partial: true,
            makes_complex: native.makes_complex,
            ..Signature::new(native.name, operands, result, native.effect, HeapUse::Always)
        }
    }
}

/// The properties that a row can list.
impl Signature {
    const fn internal(self) -> Signature {
        Signature { safety: Safety::Internal, ..self }
    }

    const fn partial(self) -> Signature {
        Signature { is_partial: true, ..self }
    }

    const fn indexed(self) -> Signature {
        Signature { is_indexed: true, ..self }
    }

    const fn control(self) -> Signature {
        Signature { is_control: true, ..self }
    }

    const fn in_library(self) -> Signature {
        Signature { is_in_library: true, ..self }
    }

    const fn loads(self, element: Element) -> Signature {
        Signature { result: if element.is_float() { Type::F64 } else { Type::I64 }, ..self }
    }

    const fn stores(self, element: Element) -> Signature {
        const BYTES: Type = Type::Value(Types::BYTEVECTOR);
        const POSITION: Type = Type::Value(Types::FIXNUM);
        let operands = if element.is_float() {
            &[BYTES, POSITION, Type::F64]
        } else {
            &[BYTES, POSITION, Type::I64]
        };
        Signature { operands: Some(operands), ..self }
    }

    const fn can_be_tried(self) -> Signature {
        Signature { can_try: true, ..self }
    }

    const fn flow(self, flow: DataFlow) -> Signature {
        Signature { flow, ..self }
    }

    const fn read_back_by(self, reader: Primitive) -> Signature {
        Signature { read_back_by: Some(reader), ..self }
    }

    const fn fixnums(self, primitive: Primitive) -> Signature {
        Signature { on_fixnums: Some(primitive), ..self }
    }

    const fn doubles(self, primitive: Primitive) -> Signature {
        Signature { on_doubles: Some(primitive), ..self }
    }

    const fn general(self, native: &'static str) -> Signature {
        Signature { general_case: Some(native), ..self }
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

macro_rules! row {
    (
        $name:literal ($($operands:tt)*) -> $result:ident, $effect:ident, $heap_use:ident
        $(, $property:ident $(($argument:expr))?)*
    ) => {
        Signature::new(
            $name,
            operands!($($operands)*),
            kind!($result),
            Effect::$effect,
            HeapUse::$heap_use,
        )$(.$property($($argument)?))*
    };
}

/// Makes `Primitive` and its methods from the rows. A row with parameters has a variant of
/// `Parameters` in brackets, whose fields its properties can use.
macro_rules! primitives {
    (
        $(
            #[doc = $doc:literal]
            $plain:ident $name:literal $operands:tt -> $($column:ident $(($argument:expr))?),*;
        )*
        with parameters:
        $(
            #[doc = $with_doc:literal]
            $with:ident[$sort:ident($($parameter:ident: $parameter_type:ty),*)]
            $with_name:literal $with_operands:tt -> $($with_column:ident $(($with_argument:expr))?),*;
        )*
    ) => {
        /// An operation that is not a call.
        #[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Serialize, Deserialize)]
        pub enum Primitive {
            $(#[doc = $doc] $plain,)*
            $(#[doc = $with_doc] $with($($parameter_type),*),)*
            /// An operation of the runtime.
            Native(NativeId),
        }

        impl Primitive {
            /// The rows that have no parameters.
            pub(crate) const PLAIN: &[Primitive] = &[$(Primitive::$plain),*];

            /// Its row of the table.
            #[allow(unused_variables, reason = "some rows' properties use no parameter")]
            pub fn signature(self) -> Signature {
                use {DataFlow::*, Primitive::*};
                match self {
                    $($plain => const { row!($name $operands -> $($column $(($argument))?),*) },)*
                    $($with($($parameter),*) => {
                        row!($with_name $with_operands -> $($with_column $(($with_argument))?),*)
                    })*
                    Primitive::Native(native) => Signature::of_native(native.get()),
                }
            }

            /// What it is given at compile time.
            pub fn parameters(self) -> Parameters {
                match self {
                    $(Primitive::$with($($parameter),*) => Parameters::$sort($($parameter),*),)*
                    $(Primitive::$plain)|* | Primitive::Native(_) => Parameters::None,
                }
            }

            /// The same primitive, for other numbers of the globals and shapes that it names.
            pub fn renumbered(self, numbers: &impl Renumbering) -> Primitive {
                match self {
                    $(Primitive::$with($($parameter),*) => {
                        Primitive::$with($($parameter.renumbered(numbers)),*)
                    })*
                    $(Primitive::$plain)|* | Primitive::Native(_) => self,
                }
            }

            /// A primitive from each row, and what the row says of it.
            #[cfg(test)]
            pub(crate) fn described() -> Vec<(Primitive, &'static str)> {
                vec![
                    $((Primitive::$plain, $doc),)*
                    $((Primitive::$with($(<$parameter_type as Sample>::sample()),*), $with_doc),)*
                ]
            }
        }
    };
}

primitives! {
    /// Whether two values are the same word.
    Eq "eq?" (ANY, ANY) -> BOOLEAN, Pure, Never;
    /// Whether two values are the same word, or equal numbers of one exactness.
    Eqv "eqv?" (ANY, ANY) -> BOOLEAN, Pure, Never, general("general:eqv?");

    /// A new pair.
    Cons "cons" (ANY, ANY) -> PAIR, Allocates, Always, flow(Prepends);
    /// The first part of a pair.
    Car "car" (PAIR) -> ANY, Reads, Never, flow(ReadsElement);
    /// The second part of a pair.
    Cdr "cdr" (PAIR) -> ANY, Reads, Never, flow(ReadsTail);
    /// Changes the first part of a pair that is not a literal.
    SetCar "set-car!" (PAIR, ANY) -> UNSPECIFIED, Writes, Barrier,
        partial, read_back_by(Car), flow(WritesElement);
    /// Changes the second part of a pair that is not a literal.
    SetCdr "set-cdr!" (PAIR, ANY) -> UNSPECIFIED, Writes, Barrier, partial, read_back_by(Cdr);

    /// A new box.
    Box "box" (ANY) -> BOX, Allocates, Always, flow(MakesBox);
    /// What a box holds.
    Unbox "unbox" (BOX) -> ANY, Reads, Never, flow(ReadsBox);
    /// Changes what a box holds.
    SetBox "set-box!" (BOX, ANY) -> UNSPECIFIED, Writes, Barrier,
        read_back_by(Unbox), flow(WritesBox);
    /// The operand, unless it is the undefined value.
    Defined "defined" (ANY) -> ANY, Pure, Never, partial, flow(Identity);

    /// Marks its continuation as `cold`.
    Seldom "seldom" () -> UNSPECIFIED, Writes, Never;

    /// A new vector of the operands.
    Vector "vector" (..) -> VECTOR, Allocates, Always, flow(MakesSequence);
    /// The number of elements of a vector.
    VectorLength "vector-length" (VECTOR) -> FIXNUM, Pure, Never;
    /// An element of a vector.
    VectorRef "vector-ref" (VECTOR, FIXNUM) -> ANY, Reads, Never,
        partial, indexed, flow(ReadsElement);
    /// Changes an element of a vector that is not a literal.
    VectorSet "vector-set!" (VECTOR, FIXNUM, ANY) -> UNSPECIFIED, Writes, Barrier,
        partial, indexed, read_back_by(VectorRef), flow(WritesElement);
    /// The number of characters of a string.
    StringLength "string-length" (STRING) -> FIXNUM, Pure, Never;
    /// A character of a string.
    StringRef "string-ref" (STRING, FIXNUM) -> CHARACTER, Reads, Never, partial, indexed;
    /// Changes a character of a string that is not a literal.
    StringSet "string-set!" (STRING, FIXNUM, CHARACTER) -> UNSPECIFIED, Writes, Never,
        partial, indexed, read_back_by(StringRef);
    /// The number of bytes of a bytevector.
    BytevectorLength "bytevector-length" (BYTEVECTOR) -> FIXNUM, Pure, Never;
    /// A byte of a bytevector.
    BytevectorRef "bytevector-u8-ref" (BYTEVECTOR, FIXNUM) -> FIXNUM, Reads, Never,
        partial, indexed;
    /// Changes a byte of a bytevector that is not a literal.
    BytevectorSet "bytevector-u8-set!" (BYTEVECTOR, FIXNUM, FIXNUM) -> UNSPECIFIED, Writes, Never,
        partial, indexed, read_back_by(BytevectorRef);
    /// Whether a bytevector can be changed, which a literal cannot.
    BytevectorIsMutable "bytevector-mutable?" (BYTEVECTOR) -> BOOLEAN, Pure, Never;
    /// A new [f64vector](raw-data.md#vectors-of-doubles) of the operands, each of which is an f64.
    F64Vector "f64vector" (..) -> F64_VECTOR, Allocates, Always;
    /// The number of elements of an f64vector.
    F64VectorLength "f64vector-length" (F64_VECTOR) -> FIXNUM, Pure, Never;
    /// An element of an f64vector.
    F64VectorRef "f64vector-ref" (F64_VECTOR, FIXNUM) -> F64, Reads, Never, partial, indexed;
    /// Changes an element of an f64vector.
    F64VectorSet "f64vector-set!" (F64_VECTOR, FIXNUM, F64) -> UNSPECIFIED, Writes, Never,
        partial, indexed, read_back_by(F64VectorRef);
    /// The code point of a character.
    CharacterToInteger "char->integer" (CHARACTER) -> FIXNUM, Pure, Never;
    /// The character with a code point.
    IntegerToCharacter "integer->char" (FIXNUM) -> CHARACTER, Pure, Never, partial;

    /// Given a tag and the fields, a new mutable [block](objects.md#blocks).
    Block "block" (..) -> BLOCK, Allocates, Always, partial, flow(MakesSequence);
    /// Given a tag and the fields, a new block that cannot be changed.
    ImmutableBlock "immutable-block" (..) -> BLOCK, Allocates, Always, partial, flow(MakesSequence);
    /// Given a tag, a size and what each field is to hold, a new mutable block.
    MakeBlock "make-block" (FIXNUM, FIXNUM, ANY) -> BLOCK, Allocates, Always,
        partial, general("general:make-block");
    /// The tag of a block.
    BlockTag "block-tag" (BLOCK) -> FIXNUM, Pure, Never;
    /// The number of fields of a block.
    BlockSize "block-size" (BLOCK) -> FIXNUM, Pure, Never;
    /// A field of any block.
    BlockRef "block-ref" (BLOCK, FIXNUM) -> ANY, Reads, Never, partial, indexed, flow(ReadsElement);
    /// A field of a block, which must be immutable.
    ImmutableBlockRef "immutable-block-ref" (BLOCK, FIXNUM) -> ANY, Pure, Never,
        partial, indexed, flow(ReadsElement);
    /// Changes a field of a block, which must be mutable.
    BlockSet "block-set!" (BLOCK, FIXNUM, ANY) -> UNSPECIFIED, Writes, Barrier,
        partial, indexed, read_back_by(BlockRef), flow(WritesElement);
    /// Makes a block immutable for ever.
    BlockFreeze "block-freeze!" (BLOCK) -> UNSPECIFIED, Writes, Never;

    /// How many arguments a procedure takes, or if that varies, -1 less the number that it requires.
    ProcedureArity "procedure-arity" (PROCEDURE) -> FIXNUM, Pure, Never;
    /// The [data](objects.md#procedures) that a closure was made with, or `#f`.
    ProcedureData "procedure-data" (PROCEDURE) -> ANY, Pure, Never;

    /// A bundle of zero values, or of more than one, which travels as one value.
    Values "values" (..) -> VALUES, Allocates, Always, flow(MakesSequence);
    /// How many values a bundle has.
    ValuesCount "values-count" (VALUES) -> FIXNUM, Pure, Never;
    /// One of the values of a bundle.
    ValuesRef "values-ref" (VALUES, FIXNUM) -> ANY, Pure, Never, partial, indexed;

    /// The sum.
    Add "+" (NUMBER, NUMBER) -> NUMBER, Pure, Boxing,
        general("general:+"), fixnums(FixnumAdd), doubles(F64Add), flow(Arithmetic);
    /// The difference.
    Subtract "-" (NUMBER, NUMBER) -> NUMBER, Pure, Boxing,
        general("general:-"), fixnums(FixnumSubtract), doubles(F64Subtract), flow(Arithmetic);
    /// The product.
    Multiply "*" (NUMBER, NUMBER) -> NUMBER, Pure, Boxing,
        general("general:*"), fixnums(FixnumMultiply), doubles(F64Multiply), flow(Arithmetic);
    /// The quotient, which fails for an exact zero.
    Divide "/" (NUMBER, NUMBER) -> NUMBER, Pure, Boxing,
        partial, general("general:/"), doubles(F64Divide), flow(Division);
    /// The quotient of two integers, rounded towards zero.
    Quotient "quotient" (REAL, REAL) -> REAL, Pure, Boxing,
        partial, general("general:quotient"), flow(IntegerDivision);
    /// The remainder of two integers, with the sign of the dividend.
    Remainder "remainder" (REAL, REAL) -> REAL, Pure, Boxing,
        partial, general("general:remainder"), flow(IntegerDivision);
    /// The remainder of two integers, with the sign of the divisor.
    Modulo "modulo" (REAL, REAL) -> REAL, Pure, Boxing,
        partial, general("general:modulo"), flow(IntegerDivision);
    /// Whether two numbers are equal.
    Equal "=" (NUMBER, NUMBER) -> BOOLEAN, Pure, Never, general("general:="), doubles(F64Equal);
    /// Whether the first number is less than the second.
    Less "<" (REAL, REAL) -> BOOLEAN, Pure, Never, general("general:<"), doubles(F64Less);
    /// Whether the first number is at most the second.
    LessOrEqual "<=" (REAL, REAL) -> BOOLEAN, Pure, Never,
        general("general:<="), doubles(F64LessOrEqual);
    /// The bits that are in both.
    BitwiseAnd "bitwise-and" (EXACT_INTEGER, EXACT_INTEGER) -> EXACT_INTEGER, Pure, Boxing,
        general("general:bitwise-and");
    /// The bits that are in either.
    BitwiseOr "bitwise-ior" (EXACT_INTEGER, EXACT_INTEGER) -> EXACT_INTEGER, Pure, Boxing,
        general("general:bitwise-ior");
    /// The bits that are in just one.
    BitwiseXor "bitwise-xor" (EXACT_INTEGER, EXACT_INTEGER) -> EXACT_INTEGER, Pure, Boxing,
        general("general:bitwise-xor");
    /// The first operand times two to the second, rounded down.
    Shift "arithmetic-shift" (EXACT_INTEGER, EXACT_INTEGER) -> EXACT_INTEGER, Pure, Boxing,
        partial, general("general:arithmetic-shift");

    /// The real part of a number that is not real.
    RealPart "real-part" (COMPLEX) -> REAL, Pure, Never, flow(ComplexPart);
    /// The imaginary part of a number that is not real.
    ImaginaryPart "imag-part" (COMPLEX) -> REAL, Pure, Never, flow(ComplexPart);

    /// The sum of two fixnums, modulo 2⁶¹.
    FixnumAdd "fixnum+" (FIXNUM, FIXNUM) -> FIXNUM, Pure, Never, can_be_tried;
    /// The difference of two fixnums, modulo 2⁶¹.
    FixnumSubtract "fixnum-" (FIXNUM, FIXNUM) -> FIXNUM, Pure, Never, can_be_tried;
    /// The product of two fixnums, modulo 2⁶¹.
    FixnumMultiply "fixnum*" (FIXNUM, FIXNUM) -> FIXNUM, Pure, Never, can_be_tried;

    /// The double of a flonum.
    FlonumToF64 "flonum->f64" (FLONUM) -> F64, Pure, Never, can_be_tried;
    /// The flonum of a double.
    F64ToFlonum "f64->flonum" (F64) -> FLONUM, Pure, Always;
    /// The double nearest to a fixnum.
    FixnumToF64 "fixnum->f64" (FIXNUM) -> F64, Pure, Never;
    /// The sum.
    F64Add "f64+" (F64, F64) -> F64, Pure, Never;
    /// The difference.
    F64Subtract "f64-" (F64, F64) -> F64, Pure, Never;
    /// The product.
    F64Multiply "f64*" (F64, F64) -> F64, Pure, Never;
    /// The quotient.
    F64Divide "f64/" (F64, F64) -> F64, Pure, Never;
    /// The double with the other sign.
    F64Negate "f64-negate" (F64) -> F64, Pure, Never;
    /// The magnitude.
    F64Abs "f64-abs" (F64) -> F64, Pure, Never;
    /// The square root, which is NaN below zero.
    F64Sqrt "f64-sqrt" (F64) -> F64, Pure, Never;
    /// The nearest whole number that is no greater.
    F64Floor "f64-floor" (F64) -> F64, Pure, Never;
    /// The nearest whole number that is no less.
    F64Ceiling "f64-ceiling" (F64) -> F64, Pure, Never;
    /// The nearest whole number towards zero.
    F64Truncate "f64-truncate" (F64) -> F64, Pure, Never;
    /// The nearest whole number, or of two the even one.
    F64Round "f64-round" (F64) -> F64, Pure, Never;
    /// Whether two doubles are equal.
    F64Equal "f64=" (F64, F64) -> BOOLEAN, Pure, Never;
    /// Whether the first double is less than the second.
    F64Less "f64<" (F64, F64) -> BOOLEAN, Pure, Never;
    /// Whether the first double is at most the second.
    F64LessOrEqual "f64<=" (F64, F64) -> BOOLEAN, Pure, Never;
    /// The first with the sign of the second.
    F64CopySign "f64-copy-sign" (F64, F64) -> F64, Pure, Never;

    /// The remainder, with the sign of the dividend: C's `fmod`.
    F64Remainder "f64-remainder" (F64, F64) -> F64, Pure, Never, in_library;
    /// The first to the power of the second: C's `pow`.
    F64Expt "f64-expt" (F64, F64) -> F64, Pure, Never, in_library;
    /// The square root of the sum of the squares.
    F64Hypot "f64-hypot" (F64, F64) -> F64, Pure, Never, in_library;
    /// The cube root.
    F64Cbrt "f64-cbrt" (F64) -> F64, Pure, Never, in_library;
    /// e to the power of the operand.
    F64Exp "f64-exp" (F64) -> F64, Pure, Never, in_library;
    /// Two to the power of the operand.
    F64Exp2 "f64-exp2" (F64) -> F64, Pure, Never, in_library;
    /// One less than `f64-exp`, and accurate near zero.
    F64Expm1 "f64-expm1" (F64) -> F64, Pure, Never, in_library;
    /// The natural logarithm.
    F64Log "f64-log" (F64) -> F64, Pure, Never, in_library;
    /// The logarithm to base two.
    F64Log2 "f64-log2" (F64) -> F64, Pure, Never, in_library;
    /// The logarithm to base ten.
    F64Log10 "f64-log10" (F64) -> F64, Pure, Never, in_library;
    /// The natural logarithm of one more than the operand, and accurate near zero.
    F64Log1p "f64-log1p" (F64) -> F64, Pure, Never, in_library;
    /// The sine of an angle in radians.
    F64Sin "f64-sin" (F64) -> F64, Pure, Never, in_library;
    /// The cosine.
    F64Cos "f64-cos" (F64) -> F64, Pure, Never, in_library;
    /// The tangent.
    F64Tan "f64-tan" (F64) -> F64, Pure, Never, in_library;
    /// The inverse sine.
    F64Asin "f64-asin" (F64) -> F64, Pure, Never, in_library;
    /// The inverse cosine.
    F64Acos "f64-acos" (F64) -> F64, Pure, Never, in_library;
    /// The inverse tangent.
    F64Atan "f64-atan" (F64) -> F64, Pure, Never, in_library;
    /// Given y and then x, the angle of that point, from -π to π.
    F64Atan2 "f64-atan2" (F64, F64) -> F64, Pure, Never, in_library;
    /// The hyperbolic sine.
    F64Sinh "f64-sinh" (F64) -> F64, Pure, Never, in_library;
    /// The hyperbolic cosine.
    F64Cosh "f64-cosh" (F64) -> F64, Pure, Never, in_library;
    /// The hyperbolic tangent.
    F64Tanh "f64-tanh" (F64) -> F64, Pure, Never, in_library;
    /// The inverse hyperbolic sine.
    F64Asinh "f64-asinh" (F64) -> F64, Pure, Never, in_library;
    /// The inverse hyperbolic cosine.
    F64Acosh "f64-acosh" (F64) -> F64, Pure, Never, in_library;
    /// The inverse hyperbolic tangent.
    F64Atanh "f64-atanh" (F64) -> F64, Pure, Never, in_library;

    /// The integer of a fixnum.
    FixnumToI64 "fixnum->i64" (FIXNUM) -> I64, Pure, Never;
    /// The fixnum for the low 61 bits.
    I64ToFixnum "i64->fixnum" (I64) -> FIXNUM, Pure, Never;
    /// The nearest double.
    I64ToF64 "i64->f64" (I64) -> F64, Pure, Never;
    /// The nearest integer towards zero that fits, and zero for NaN.
    F64ToI64 "f64->i64" (F64) -> I64, Pure, Never;
    /// The double nearest to an unsigned integer.
    U64ToF64 "u64->f64" (I64) -> F64, Pure, Never;
    /// The nearest unsigned integer towards zero that fits, and zero for NaN.
    F64ToU64 "f64->u64" (F64) -> I64, Pure, Never;
    /// The low 64 bits of an exact integer, in two's complement.
    IntegerToI64 "integer->i64" (EXACT_INTEGER) -> I64, Pure, Never;
    /// The exact integer from -2⁶³ to 2⁶³ - 1 that has these bits.
    I64ToInteger "i64->integer" (I64) -> EXACT_INTEGER, Pure, Always;
    /// The exact integer from 0 to 2⁶⁴ - 1 that has these bits.
    U64ToInteger "u64->integer" (I64) -> EXACT_INTEGER, Pure, Always;
    /// The 64 bits of a double.
    F64ToBits "f64->bits" (F64) -> I64, Pure, Never;
    /// The double that has these bits.
    BitsToF64 "bits->f64" (I64) -> F64, Pure, Never;
    /// The 32 bits of the single-precision float nearest to a double.
    F32ToBits "f32->bits" (F64) -> I64, Pure, Never;
    /// The single-precision float that has the low 32 bits, as a double.
    BitsToF32 "bits->f32" (I64) -> F64, Pure, Never;
    /// The sum, modulo 2⁶⁴.
    I64Add "i64+" (I64, I64) -> I64, Pure, Never;
    /// The difference, modulo 2⁶⁴.
    I64Subtract "i64-" (I64, I64) -> I64, Pure, Never;
    /// The product, modulo 2⁶⁴.
    I64Multiply "i64*" (I64, I64) -> I64, Pure, Never;
    /// The quotient rounded towards zero, modulo 2⁶⁴, which fails for zero.
    I64Quotient "i64-quotient" (I64, I64) -> I64, Pure, Never, partial;
    /// The remainder, with the sign of the dividend, which fails for zero.
    I64Remainder "i64-remainder" (I64, I64) -> I64, Pure, Never, partial;
    /// The quotient of unsigned integers, which fails for zero.
    U64Quotient "u64-quotient" (I64, I64) -> I64, Pure, Never, partial;
    /// The remainder of unsigned integers, which fails for zero.
    U64Remainder "u64-remainder" (I64, I64) -> I64, Pure, Never, partial;
    /// The high 64 bits of the 128-bit product. `i64*` gives the low ones.
    I64MultiplyHigh "i64-multiply-high" (I64, I64) -> I64, Pure, Never;
    /// The high 64 bits of the 128-bit product of unsigned integers.
    U64MultiplyHigh "u64-multiply-high" (I64, I64) -> I64, Pure, Never;
    /// The bits that are in both.
    I64And "i64-and" (I64, I64) -> I64, Pure, Never;
    /// The bits that are in either.
    I64Or "i64-or" (I64, I64) -> I64, Pure, Never;
    /// The bits that are in just one.
    I64Xor "i64-xor" (I64, I64) -> I64, Pure, Never;
    /// The first shifted left by the second, modulo 64.
    I64ShiftLeft "i64-shift-left" (I64, I64) -> I64, Pure, Never;
    /// The first shifted right by the second, modulo 64, keeping its sign.
    I64ShiftRight "i64-shift-right" (I64, I64) -> I64, Pure, Never;
    /// The first shifted right by the second, modulo 64, with zeroes coming in.
    U64ShiftRight "u64-shift-right" (I64, I64) -> I64, Pure, Never;
    /// The first rotated left by the second, modulo 64.
    I64RotateLeft "i64-rotate-left" (I64, I64) -> I64, Pure, Never;
    /// The first rotated right by the second, modulo 64.
    I64RotateRight "i64-rotate-right" (I64, I64) -> I64, Pure, Never;
    /// The low bits of the first as a signed integer. The second, modulo 64, says how many; 0 is all.
    I64SignExtend "i64-sign-extend" (I64, I64) -> I64, Pure, Never;
    /// The low bits of the first as an unsigned integer, counted as for `i64-sign-extend`.
    I64ZeroExtend "i64-zero-extend" (I64, I64) -> I64, Pure, Never;
    /// How many bits are ones.
    I64CountOnes "i64-count-ones" (I64) -> I64, Pure, Never;
    /// How many zeros are above the highest one: 64 for zero.
    I64LeadingZeros "i64-leading-zeros" (I64) -> I64, Pure, Never;
    /// How many zeros are below the lowest one: 64 for zero.
    I64TrailingZeros "i64-trailing-zeros" (I64) -> I64, Pure, Never;
    /// The eight bytes in the opposite order.
    I64SwapBytes "i64-swap-bytes" (I64) -> I64, Pure, Never;
    /// Whether two integers are equal.
    I64Equal "i64=" (I64, I64) -> BOOLEAN, Pure, Never;
    /// Whether the first integer is less than the second.
    I64Less "i64<" (I64, I64) -> BOOLEAN, Pure, Never;
    /// Whether the first integer is at most the second.
    I64LessOrEqual "i64<=" (I64, I64) -> BOOLEAN, Pure, Never;
    /// Whether the first integer is less than the second, when both are taken as unsigned.
    U64Less "u64<" (I64, I64) -> BOOLEAN, Pure, Never;
    /// Whether the first integer is at most the second, when both are taken as unsigned.
    U64LessOrEqual "u64<=" (I64, I64) -> BOOLEAN, Pure, Never;

    /// Given a tag, a body and a handler, calls the body inside a [prompt](#control).
    Prompt "prompt" (ANY, ANY, ANY) -> ANY, Writes, Always, partial, control;
    /// Calls a body inside a prompt that has [deep handlers](#control).
    Handle "handle" (ANY, ANY, ANY) -> ANY, Writes, Always, partial, control;
    /// Given a tag and a value, captures up to the prompt with that tag, and calls its handler.
    Abort "abort" (ANY, ANY) -> ANY, Writes, Always, partial, control;
    /// Calls a procedure on the whole continuation, prompts included, as a procedure.
    CallWithContinuation "call/cc" (ANY) -> ANY, Writes, Always, partial, control;
    /// Collects the whole heap, and so finds every object that [has died](weakness.md).
    CollectGarbage "collect-garbage" () -> UNSPECIFIED, Writes, Always, partial, control;

    with parameters:

    /// Whether the operand has one of these types.
    Is[Types(types: Types)] "is" (ANY) -> BOOLEAN, Pure, Never;
    /// What a global holds.
    GlobalRef[Global(global: Global)] "global-ref" () -> ANY, Reads, Never,
        flow(ReadsGlobal(global));
    /// Changes what a global holds.
    GlobalSet[Global(global: Global)] "global-set!" (ANY) -> UNSPECIFIED, Writes, Never,
        read_back_by(GlobalRef(global)), flow(WritesGlobal(global));
    /// A new record, with one operand for each field of the shape.
    Record[Shape(shape: ShapeId)] "record" (..) -> RECORD, Allocates, Always,
        flow(MakesRecord(shape));
    /// Whether the operand is a record of this shape.
    IsRecord[Shape(shape: ShapeId)] "record?" (ANY) -> BOOLEAN, Pure, Never;
    /// A field of a record, which must have this shape.
    RecordRef[Field(shape: ShapeId, field: u32)] "record-ref" (ANY) -> ANY, Reads, Never,
        partial, flow(ReadsField(shape, field));
    /// Changes a field of a record, which must have this shape.
    RecordSet[Field(shape: ShapeId, field: u32)] "record-set!" (ANY, ANY) -> UNSPECIFIED, Writes, Barrier,
        partial, read_back_by(RecordRef(shape, field)), flow(WritesField(shape, field));
    /// The number of a record's constructor. A fixnum gives itself, and any other value -1.
    Tag[Data(first: ShapeId, count: u32)] "tag" (ANY) -> FIXNUM, Pure, Never;
    /// One of the values of a bundle, which must have just so many.
    Receive[Bundle(count: u32, index: u32)] "receive" (ANY) -> ANY, Pure, Never,
        partial, flow(ReadsElement);
    /// How many whole [elements](raw-data.md#arrays) of a type a bytevector holds.
    ArrayLength[Element(element: Element)] "array-length" (BYTEVECTOR) -> FIXNUM, Pure, Never;
    /// The element at an index. For `f32` and `f64` the result is an f64.
    ArrayRef[Element(element: Element)] "array-ref" (BYTEVECTOR, FIXNUM) -> I64, Reads, Never,
        partial, loads(element);
    /// Changes the element at an index, unless the array is a literal. `f32` and `f64` take an f64.
    ArraySet[Element(element: Element)] "array-set!" (..) -> UNSPECIFIED, Writes, Never,
        partial, stores(element);
    /// `array-ref`, at any offset in bytes.
    Load[Element(element: Element)] "bytevector-ref" (BYTEVECTOR, FIXNUM) -> I64, Reads, Never,
        partial, loads(element);
    /// `array-set!`, at any offset in bytes.
    Store[Element(element: Element)] "bytevector-set!" (..) -> UNSPECIFIED, Writes, Never,
        partial, stores(element);
    /// What a global has just been given. It then holds nothing. Only `tuples` makes these.
    GlobalTake[Global(global: Global)] "global-take!" () -> ANY, Writes, Never,
        internal, flow(ReadsGlobal(global));
    /// One of the values that a closure holds. Only closure conversion makes these.
    ClosureRef[Index(index: u32)] "closure-ref" (PROCEDURE) -> ANY, Pure, Never, internal;
    /// The operand, which must be a closure of the function with this number. Only `dispatch` makes these.
    AsClosureOf[Index(function: u32)] "closure-of" (PROCEDURE) -> PROCEDURE, Pure, Never,
        partial, internal, can_be_tried;
}

/// Any value of a primitive's parameter.
#[cfg(test)]
trait Sample {
    fn sample() -> Self;
}

#[cfg(test)]
macro_rules! samples {
    ($($kind:ty = $value:expr),*) => {
        $(impl Sample for $kind {
            fn sample() -> Self {
                $value
            }
        })*
    };
}

#[cfg(test)]
samples!(Element = Element::I64);
#[cfg(test)]
samples!(u32 = 0, Types = Types::ANY, Global = Global::from_u32(0), ShapeId = ShapeId::from_u32(0));
