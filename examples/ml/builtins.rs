//! The operations that are not written in ML, and how each becomes pronk's primitives.
//!
//! An `int` is a fixnum, a `float` a flonum, a `ref` a box and an `array` a vector. An exception or
//! an effect is a pair of its constructor's name and its fields.

use pronk::direct::{Builder, Expression};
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
    OnFixnums(&'static str),
    OnIntegers(&'static str),
    OnFloats(&'static str),
    Other(fn(&Builder, Expression) -> Expression),
}

const fn builtin(name: &'static str, signature: &'static str, how: How) -> Builtin {
    Builtin { name, signature, how }
}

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

    pub fn apply(&self, b: &Builder, mut operands: Vec<Expression>) -> Expression {
        let called = |name: &str| Primitive::from(name).called(self.name);
        let raw = |name: &str, operands: Vec<Expression>, into: &str, back: &str| {
            let operands = operands.into_iter().map(|it| b.primitive(trusted(into), [it]));
            b.primitive(back, [b.primitive(called(name), operands)])
        };
        match self.how {
            How::Trusted(name) => b.primitive(trusted(name), operands),
            How::Checked(name) => b.primitive(called(name), operands),
            How::OnFixnums(name) => b.primitive(on_fixnums(name), operands),
            How::OnIntegers(name) => raw(name, operands, "fixnum->i64", "i64->fixnum"),
            How::OnFloats(name) => raw(name, operands, "flonum->f64", "f64->flonum"),
            How::Other(build) => build(b, operands.remove(0)),
        }
    }
}

fn float_of_int(b: &Builder, integer: Expression) -> Expression {
    b.primitive("f64->flonum", [b.primitive(trusted("fixnum->f64"), [integer])])
}

fn int_of_float(b: &Builder, float: Expression) -> Expression {
    let double = b.primitive(trusted("flonum->f64"), [float]);
    b.primitive("i64->fixnum", [b.primitive("f64->i64", [double])])
}

fn string_of_int(b: &Builder, integer: Expression) -> Expression {
    b.primitive("number->string", [integer, b.constant(10)])
}

fn print_string(b: &Builder, text: Expression) -> Expression {
    b.primitive("display", [text, b.primitive("standard-port", [b.constant(1)])])
}

/// The effect that every exception is.
pub fn exception(b: &Builder) -> Expression {
    b.constant(Value::Symbol("exception".into()))
}

pub fn raise(b: &Builder, raised: Expression) -> Expression {
    b.perform(exception(b), raised)
}

fn perform(b: &Builder, effect: Expression) -> Expression {
    let it = b.variable("effect");
    b.bind(it, effect, b.perform(b.primitive(trusted("car"), [b.read(it)]), b.read(it)))
}

/// Compares two values of a type, if that has an order.
pub fn compare(
    b: &Builder,
    operator: &str,
    kind: &str,
    operands: [Expression; 2],
) -> Option<Expression> {
    let names = ["left", "right"].map(|name| b.variable(name));
    let (relation, [first, second]) = match operator {
        "<>" => ("=", names),
        ">" => ("<", [names[1], names[0]]),
        ">=" => ("<=", [names[1], names[0]]),
        _ => (operator, names),
    };
    let both = [b.read(first), b.read(second)];
    let test = match kind {
        "int" => b.primitive(on_fixnums(relation), both),
        "bool" if relation == "=" => b.primitive("eq?", both),
        "string" => b.primitive(relation, [b.primitive("string-order", both), b.constant(0)]),
        "float" => {
            let doubles = both.map(|it| b.primitive(trusted("flonum->f64"), [it]));
            b.primitive(format!("f64{relation}").as_str(), doubles)
        }
        _ => return None,
    };
    let test = if operator == "<>" { b.primitive("not", [test]) } else { test };
    let [left, right] = operands;
    Some(b.bind(names[0], left, b.bind(names[1], right, test)))
}
