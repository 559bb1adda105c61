//! The mathematical functions on raw doubles, nearly all of which are the C library's.
//!
//! These are not natives: they cannot fail or allocate, so generated code calls them as plain C
//! functions, with the operands in registers. Like a native, each is a symbol of its own, so that
//! the linker drops those that a program does not use.

// In a Rust program, such as `pronk`, the symbol `cbrt` is Rust's own function, and in an executable
// it is the C library's. They round differently, so neither is used.
use libm::cbrt;

unsafe extern "C" {
    safe fn fmod(x: f64, y: f64) -> f64;
    safe fn pow(x: f64, y: f64) -> f64;
    safe fn hypot(x: f64, y: f64) -> f64;
    safe fn exp(x: f64) -> f64;
    safe fn exp2(x: f64) -> f64;
    safe fn expm1(x: f64) -> f64;
    safe fn log(x: f64) -> f64;
    safe fn log2(x: f64) -> f64;
    safe fn log10(x: f64) -> f64;
    safe fn log1p(x: f64) -> f64;
    safe fn sin(x: f64) -> f64;
    safe fn cos(x: f64) -> f64;
    safe fn tan(x: f64) -> f64;
    safe fn asin(x: f64) -> f64;
    safe fn acos(x: f64) -> f64;
    safe fn atan(x: f64) -> f64;
    safe fn atan2(y: f64, x: f64) -> f64;
    safe fn sinh(x: f64) -> f64;
    safe fn cosh(x: f64) -> f64;
    safe fn tanh(x: f64) -> f64;
    safe fn asinh(x: f64) -> f64;
    safe fn acosh(x: f64) -> f64;
    safe fn atanh(x: f64) -> f64;
}

/// What generated code calls. A function of one operand ignores the second.
pub type Entry = extern "C" fn(f64, f64) -> f64;

/// A row of the table.
#[derive(Debug)]
pub struct DoubleFunction {
    /// Its name as a primitive. Executables link to it as `pronk:NAME`.
    pub name: &'static str,
    /// The function.
    pub entry: Entry,
}

macro_rules! double_functions {
    ($($name:literal => $function:ident($first:ident $(, $second:ident)?);)*) => {
        /// Every function.
        pub static FUNCTIONS: &[DoubleFunction] = &[$({
            #[unsafe(export_name = concat!("pronk:", $name))]
            extern "C" fn entry($first: f64, _second: f64) -> f64 {
                $(let $second = _second;)?
                $function($first $(, $second)?)
            }
            DoubleFunction { name: $name, entry }
        }),*];
    };
}

double_functions! {
    "f64-remainder" => fmod(x, y);
    "f64-expt" => pow(x, y);
    "f64-hypot" => hypot(x, y);
    "f64-cbrt" => cbrt(x);
    "f64-exp" => exp(x);
    "f64-exp2" => exp2(x);
    "f64-expm1" => expm1(x);
    "f64-log" => log(x);
    "f64-log2" => log2(x);
    "f64-log10" => log10(x);
    "f64-log1p" => log1p(x);
    "f64-sin" => sin(x);
    "f64-cos" => cos(x);
    "f64-tan" => tan(x);
    "f64-asin" => asin(x);
    "f64-acos" => acos(x);
    "f64-atan" => atan(x);
    "f64-atan2" => atan2(y, x);
    "f64-sinh" => sinh(x);
    "f64-cosh" => cosh(x);
    "f64-tanh" => tanh(x);
    "f64-asinh" => asinh(x);
    "f64-acosh" => acosh(x);
    "f64-atanh" => atanh(x);
}
