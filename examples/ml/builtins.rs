//! The operations that are not written in ML, and how each becomes pronk's primitives.
//!
//! An `int` is a fixnum, a `float` a flonum, a `ref` a box and an `array` a vector. An exception or
//! an effect is a pair of its constructor's name and its fields.

use pronk::direct::{Builder, Expression, Variable};
use pronk::{Primitive, Value};

pub struct Builtin {
    pub name: &'static str,
    pub signature: &'static str,
    how: How,
}

enum How {
    /// A primitive whose checks the types make needless.
    Trusted(&'static str),
    /// One that can still fail, as on an index out of range.
    Checked(&'static str),
    /// A generic primitive that is told that its operands are fixnums.
    OnFixnums(&'static str),
    /// One on raw 64-bit integers.
    OnIntegers(&'static str),
    /// One on raw doubles.
    OnFloats(&'static str),
    /// Any other code, of one operand.
    Other(fn(&Builder, Expression) -> Expression),
}

const fn builtin(name: &'static str, signature: &'static str, how: How) -> Builtin {
    Builtin { name, signature, how }
}

/// The primitives that turn a value into a raw number, and back.
struct Conversions {
    unwrap: &'static str,
    wrap: &'static str,
}

const RAW_INTEGERS: Conversions = Conversions { unwrap: "fixnum->i64", wrap: "i64->fixnum" };
const RAW_FLOATS: Conversions = Conversions { unwrap: "flonum->f64", wrap: "f64->flonum" };

/// The effect that every exception is.
pub const EXCEPTION: &str = "exception";

const INTS: &str = "int -> int -> int";
const FLOATS: &str = "float -> float -> float";

pub const ALL: &[Builtin] = &[
    builtin("+", INTS, How::Trusted("fixnum+")),
    builtin("-", INTS, How::Trusted("fixnum-")),
    builtin("*", INTS, How::Trusted("fixnum*")),
    builtin("/", INTS, How::OnIntegers("i64-quotient")),
    builtin("mod", INTS, How::OnIntegers("i64-remainder")),
    builtin("land", INTS, How::OnFixnums("bitwise-and")),
    builtin("+.", FLOATS, How::OnFloats("f64+")),
    builtin("-.", FLOATS, How::OnFloats("f64-")),
    builtin("*.", FLOATS, How::OnFloats("f64*")),
    builtin("/.", FLOATS, How::OnFloats("f64/")),
    builtin("sqrt", "float -> float", How::OnFloats("f64-sqrt")),
    builtin("not", "bool -> bool", How::Trusted("not")),
    builtin("^", "string -> string -> string", How::Checked("string-append")),
    builtin("ref", "'a -> 'a ref", How::Trusted("box")),
    builtin("!", "'a ref -> 'a", How::Trusted("unbox")),
    builtin(":=", "'a ref -> 'a -> unit", How::Trusted("set-box!")),
    builtin("Array.make", "int -> 'a -> 'a array", How::Checked("make-vector")),
    builtin("Array.length", "'a array -> int", How::Trusted("vector-length")),
    builtin("Array.get", "'a array -> int -> 'a", How::Checked("vector-ref")),
    builtin("Array.set", "'a array -> int -> 'a -> unit", How::Checked("vector-set!")),
    builtin("float_of_int", "int -> float", How::Other(float_of_int)),
    builtin("int_of_float", "float -> int", How::Other(int_of_float)),
    builtin("string_of_int", "int -> string", How::Other(string_of_int)),
    builtin("print_string", "string -> unit", How::Other(print_string)),
    builtin("raise", "exn -> 'a", How::Other(raise)),
    builtin("perform", "'a eff -> 'a", How::Other(perform)),
];

/// A primitive with no checks.
pub fn trusted(primitive: impl Into<Primitive>) -> Primitive {
    // SAFETY: this is used only where the program's types, or a test just made, imply the checks.
    unsafe { primitive.into().unchecked() }
}

fn on_fixnums(name: &str) -> Primitive {
    // SAFETY: this is used only on operands that inference has found to be ints.
    unsafe { Primitive::from(name).assuming("fixnum") }
}

impl Builtin {
    pub fn arity(&self) -> usize {
        self.signature.matches("->").count()
    }

    /// The operation, on exactly as many operands as its arity.
    pub fn apply(&self, builder: &Builder, mut operands: Vec<Expression>) -> Expression {
        match self.how {
            How::Trusted(name) => builder.primitive(trusted(name), operands),
            How::Checked(name) => builder.primitive(self.checked(name), operands),
            How::OnFixnums(name) => builder.primitive(on_fixnums(name), operands),
            How::OnIntegers(name) => self.on_raw(builder, name, operands, RAW_INTEGERS),
            How::OnFloats(name) => self.on_raw(builder, name, operands, RAW_FLOATS),
            How::Other(build) => build(builder, operands.remove(0)),
        }
    }

    /// A primitive whose errors are reported under this builtin's name.
    fn checked(&self, primitive: &str) -> Primitive {
        Primitive::from(primitive).called(self.name)
    }

    fn on_raw(
        &self,
        builder: &Builder,
        primitive: &str,
        operands: Vec<Expression>,
        Conversions { unwrap, wrap }: Conversions,
    ) -> Expression {
        let raw_operands =
            operands.into_iter().map(|operand| builder.primitive(trusted(unwrap), [operand]));
        let raw_result = builder.primitive(self.checked(primitive), raw_operands);
        builder.primitive(wrap, [raw_result])
    }
}

fn float_of_int(builder: &Builder, integer: Expression) -> Expression {
    builder.primitive("f64->flonum", [builder.primitive(trusted("fixnum->f64"), [integer])])
}

fn int_of_float(builder: &Builder, float: Expression) -> Expression {
    let double = builder.primitive(trusted("flonum->f64"), [float]);
    builder.primitive("i64->fixnum", [builder.primitive("f64->i64", [double])])
}

fn string_of_int(builder: &Builder, integer: Expression) -> Expression {
    builder.primitive("number->string", [integer, builder.constant(10)])
}

fn print_string(builder: &Builder, text: Expression) -> Expression {
    builder.primitive("display", [text, builder.primitive("standard-port", [builder.constant(1)])])
}

pub fn symbol(builder: &Builder, name: &str) -> Expression {
    builder.constant(Value::Symbol(name.into()))
}

fn raise(builder: &Builder, raised: Expression) -> Expression {
    builder.perform(symbol(builder, EXCEPTION), raised)
}

/// A handler is chosen by the name of the effect's constructor, and is given the whole effect.
fn perform(builder: &Builder, effect: Expression) -> Expression {
    let variable = builder.variable("effect");
    let name = builder.primitive(trusted("car"), [builder.read(variable)]);
    builder.bind(variable, effect, builder.perform(name, builder.read(variable)))
}

/// Compares two values of the type with this name, if that has such a comparison.
pub fn compare(
    builder: &Builder,
    operator: &str,
    type_name: &str,
    [left_value, right_value]: [Expression; 2],
) -> Option<Expression> {
    // The operands are named, so that `a > b` can be `b < a` and still evaluate `a` first.
    let left = builder.variable("left");
    let right = builder.variable("right");
    let test = match operator {
        "<>" => builder.primitive("not", [relate(builder, "=", type_name, left, right)?]),
        ">" => relate(builder, "<", type_name, right, left)?,
        ">=" => relate(builder, "<=", type_name, right, left)?,
        _ => relate(builder, operator, type_name, left, right)?,
    };
    Some(builder.bind(left, left_value, builder.bind(right, right_value, test)))
}

/// `relation` is `=`, `<` or `<=`.
fn relate(
    builder: &Builder,
    relation: &str,
    type_name: &str,
    first: Variable,
    second: Variable,
) -> Option<Expression> {
    let both = [builder.read(first), builder.read(second)];
    Some(match type_name {
        "int" => builder.primitive(on_fixnums(relation), both),
        "bool" if relation == "=" => builder.primitive("eq?", both),
        "string" => {
            let order = builder.primitive("string-order", both);
            builder.primitive(relation, [order, builder.constant(0)])
        }
        "float" => {
            let doubles = both.map(|float| builder.primitive(trusted(RAW_FLOATS.unwrap), [float]));
            builder.primitive(format!("f64{relation}").as_str(), doubles)
        }
        _ => return None,
    })
}
