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

use super::columns::{DataFlow, HeapUse, Parameters, Type};
use super::native::NativeId;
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
    /// Whether `Exit::Try` takes it.
    pub can_try: bool,
    /// Whether its purpose is to make a complex number.
    pub makes_complex: bool,
    /// Where it takes its operands to, and its result from.
    pub flow: DataFlow,
    /// The primitive that reads what this one stores, given the same operands but the last. This one
    /// must change nothing that any other primitive reads.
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
        #[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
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
    /// The code point of a character.
    CharacterToInteger "char->integer" (CHARACTER) -> FIXNUM, Pure, Never;
    /// The character with a code point.
    IntegerToCharacter "integer->char" (FIXNUM) -> CHARACTER, Pure, Never, partial;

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

    /// The integer of a fixnum.
    FixnumToI64 "fixnum->i64" (FIXNUM) -> I64, Pure, Never;
    /// The fixnum for the low 61 bits.
    I64ToFixnum "i64->fixnum" (I64) -> FIXNUM, Pure, Never;
    /// The nearest double.
    I64ToF64 "i64->f64" (I64) -> F64, Pure, Never;
    /// The nearest integer towards zero that fits, and zero for NaN.
    F64ToI64 "f64->i64" (F64) -> I64, Pure, Never;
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
    /// Whether two integers are equal.
    I64Equal "i64=" (I64, I64) -> BOOLEAN, Pure, Never;
    /// Whether the first integer is less than the second.
    I64Less "i64<" (I64, I64) -> BOOLEAN, Pure, Never;
    /// Whether the first integer is at most the second.
    I64LessOrEqual "i64<=" (I64, I64) -> BOOLEAN, Pure, Never;
    /// Whether the first integer is less than the second, when both are taken as unsigned.
    U64Less "u64<" (I64, I64) -> BOOLEAN, Pure, Never;

    /// Given a tag, a body and a handler, calls the body inside a [prompt](#control).
    Prompt "prompt" (ANY, ANY, ANY) -> ANY, Writes, Always, partial, control;
    /// Calls a body inside a prompt that has [deep handlers](#control).
    Handle "handle" (ANY, ANY, ANY) -> ANY, Writes, Always, partial, control;
    /// Given a tag and a value, captures up to the prompt with that tag, and calls its handler.
    Abort "abort" (ANY, ANY) -> ANY, Writes, Always, partial, control;
    /// Calls a procedure on the whole continuation, prompts included, as a procedure.
    CallWithContinuation "call/cc" (ANY) -> ANY, Writes, Always, partial, control;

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
    /// One of the values that a closure holds. Only closure conversion makes these.
    ClosureRef[Index(index: u32)] "closure-ref" (PROCEDURE) -> ANY, Pure, Never, internal;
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
samples!(u32 = 0, Types = Types::ANY, Global = Global::from_u32(0), ShapeId = ShapeId::from_u32(0));
