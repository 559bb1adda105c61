//! Which Rust closures can be host functions.

use std::cell::RefCell;

use pronk_runtime::{Arity, Value as Word};

use super::context::Context;
use super::convert::IntoValue;
use super::error::Result;
use super::parameters::{Count, Parameter, Supply};

/// A closure or a function that a program can call. `Signature` is inferred from the types of its
/// parameters, which must therefore be written out. It has up to twelve, of these types:
///
/// | Parameter | Takes |
/// |---|---|
/// | Anything that is [`FromValue`](crate::FromValue) | One argument. An `Option` at the end can be left out |
/// | `&str`, `&[T]` | A string, or a sequence |
/// | `&T`, `&mut T` for an [`ObjectType`](crate::ObjectType) | A Rust object, which it borrows for the call |
/// | [`Rest<T>`](crate::Rest), last | All the other arguments |
/// | [`&mut Context`](Context), first | None |
///
/// One that takes a context can be called again before it has returned, so it must be `Fn`. Any
/// other can be `FnMut`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a host function",
    note = "each parameter needs a written type that `pronk::HostFunction` lists"
)]
pub trait HostFunction<Signature>: Sized + 'static {
    /// What it returns.
    type Output;

    #[doc(hidden)]
    const ARITY: Arity;

    #[doc(hidden)]
    fn call(this: &RefCell<Self>, context: &mut Context, words: &[Word]) -> Result<Self::Output>;
}

/// What a host function can return: anything that is [`IntoValue`], or a [`Result`] of that.
#[diagnostic::on_unimplemented(message = "a host function cannot return `{Self}`")]
pub trait HostResult {
    #[doc(hidden)]
    type Success: IntoValue;

    #[doc(hidden)]
    fn into_result(self) -> Result<Self::Success>;
}

impl<T: IntoValue> HostResult for T {
    type Success = T;

    #[inline]
    fn into_result(self) -> Result<T> {
        Ok(self)
    }
}

impl<T: IntoValue> HostResult for Result<T> {
    type Success = T;

    #[inline]
    fn into_result(self) -> Result<T> {
        self
    }
}

/// This is worked out as the host is compiled, so a misplaced `Rest` is an error then.
const fn arity(parameters: &[Count]) -> Arity {
    let mut arity = Arity { least: 0, most: Some(parameters.len()) };
    let mut index = 0;
    while index < parameters.len() {
        assert!(arity.most.is_some(), "`Rest` must be the last parameter of a host function");
        match parameters[index] {
            Count::One => arity.least = index + 1,
            Count::AtMostOne => {}
            Count::Any => arity.most = None,
        }
        index += 1;
    }
    arity
}

/// Marks the signature of a function that takes a context.
pub enum WithContext {}

/// Converts every argument, and then evaluates `$call` with each lent under its own name.
macro_rules! with_parameters {
    ($context:ident, $words:ident, [$($Type:ident $name:ident),*], $call:expr) => {{
        #[allow(unused_variables, reason = "there may be no parameters")]
        let supply = &mut Supply::new($context.instance, $words);
        $(let $name = $Type::take(supply)?;)*
        with_parameters!(@lend [$($Type $name),*], $call)
    }};
    (@lend [], $call:expr) => { Ok($call) };
    (@lend [$Type:ident $name:ident $(, $Other:ident $other:ident)*], $call:expr) => {
        $Type::lend($name, |$name| with_parameters!(@lend [$($Other $other),*], $call))
    };
}

/// Implements `HostFunction` for these parameters, and for each shorter list. Of the two bounds on
/// the closure, the first infers the types, and the second lets it borrow for any lifetime.
macro_rules! signatures {
    (@shorter) => {};
    (@shorter $First:ident $FirstKind:ident $first:ident $(, $Type:ident $Kind:ident $name:ident)*) => {
        signatures!($($Type $Kind $name),*);
    };
    ($($Type:ident $Kind:ident $name:ident),*) => {
        impl<Function, Output, $($Type: Parameter<$Kind>, $Kind),*>
            HostFunction<fn($(($Type, $Kind)),*) -> Output> for Function
        where
            Function: FnMut($($Type),*) -> Output + FnMut($($Type::Lent<'_>),*) -> Output + 'static,
        {
            type Output = Output;

            const ARITY: Arity = arity(&[$($Type::COUNT),*]);

            #[inline]
            fn call(this: &RefCell<Self>, context: &mut Context, words: &[Word]) -> Result<Output> {
                let function: &mut dyn FnMut($($Type::Lent<'_>),*) -> Output =
                    &mut *this.borrow_mut();
                with_parameters!(context, words, [$($Type $name),*], function($($name),*))
            }
        }

        impl<Function, Output, $($Type: Parameter<$Kind>, $Kind),*>
            HostFunction<(WithContext, fn($(($Type, $Kind)),*) -> Output)> for Function
        where
            Function: Fn(&mut Context, $($Type),*) -> Output
                + Fn(&mut Context, $($Type::Lent<'_>),*) -> Output
                + 'static,
        {
            type Output = Output;

            const ARITY: Arity = arity(&[$($Type::COUNT),*]);

            #[inline]
            fn call(this: &RefCell<Self>, context: &mut Context, words: &[Word]) -> Result<Output> {
                let function: &dyn Fn(&mut Context, $($Type::Lent<'_>),*) -> Output =
                    &*this.borrow();
                with_parameters!(context, words, [$($Type $name),*], function(context, $($name),*))
            }
        }

        signatures!(@shorter $($Type $Kind $name),*);
    };
}
signatures!(
    A Ka a, B Kb b, C Kc c, D Kd d, E Ke e, F Kf f, G Kg g, H Kh h, I Ki i, J Kj j, K Kk k, L Kl l
);
