//! Giving a program Rust functions, and calling its procedures with Rust's types.

use std::cell::RefCell;

use pronk_runtime::Arity;

use super::arguments::Arguments;
use super::convert::FromValue;
use super::error::Result;
use super::heap::Heap;
use super::host::{Function, outcome_of};
use super::instance::Instance;
use super::parameters::{Parameter, Rest, Supply};
use super::signatures::{HostFunction, HostResult};
use super::threading::Fits;
use super::value::Value;

impl<Threading> Instance<Threading> {
    /// Makes a procedure that calls a Rust function. [`HostFunction`] lists what that can take.
    ///
    /// The program can be handed the procedure, or can ask for it by name with `host-procedure`,
    /// which leads to the function that was last given that name. If the function panics, the run is
    /// abandoned, and the panic goes on from where the run was begun.
    ///
    /// ```
    /// use pronk::{Error, Instance, Options, Program, Result};
    ///
    /// let text = r#"pronk-cps 1 fun @main() { price = host-procedure('price) call price(2, "tea") }"#;
    /// let mut instance = Instance::new(&Program::parse("shop.cps", text)?, &Options::new())?;
    /// instance.function("price", |count: i64, name: &str| -> Result<f64> {
    ///     match name {
    ///         "tea" => Ok(count as f64 * 1.5),
    ///         _ => Err(Error::new("that is not for sale")),
    ///     }
    /// })?;
    /// assert_eq!(instance.run()?, 3.0.into());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn function<Signature, F>(&mut self, name: &str, function: F) -> Result<Value>
    where
        F: HostFunction<Signature, Output: HostResult> + Fits<Threading>,
    {
        let function = RefCell::new(function);
        let function = Function::new(F::ARITY, move |context, arguments| {
            let output = F::call(&function, context, arguments);
            outcome_of(context, output)
        });
        self.heap().add_function(name, function)
    }

    /// Calls a procedure with a tuple of arguments, and converts its result.
    ///
    /// ```
    /// # use pronk::{Instance, Options, Program};
    /// let text = "pronk-cps 1 fun @main() { return @add } fun @add(a, b) { return +(a, b) }";
    /// let mut instance = Instance::new(&Program::parse("add.cps", text)?, &Options::new())?;
    /// let add = instance.run()?;
    /// let sum: f64 = instance.invoke(&add, (1, 2.5))?;
    /// assert_eq!(sum, 3.5);
    /// # Ok::<(), pronk::Error>(())
    /// ```
    #[inline]
    pub fn invoke<R: FromValue>(
        &mut self,
        procedure: &Value,
        arguments: impl Arguments,
    ) -> Result<R> {
        let ending = self.core.begin_call(procedure, arguments)?;
        self.core.conclude(ending)
    }
}

impl Instance {
    /// Like [`function`](Self::function), for one that takes any arguments and converts none. The
    /// program can call it by `call_host` in a builder, or by `ask-host(vector('name, …))` in text.
    pub fn define(
        &mut self,
        name: &str,
        function: impl FnMut(&mut Heap, &[Value]) -> Result<Value> + 'static,
    ) {
        let function = RefCell::new(function);
        let function = Function::new(Arity { least: 0, most: None }, move |context, words| {
            let arguments = Rest::<Value>::take(&mut Supply::new(context.instance, words));
            let output = arguments
                .and_then(|Rest(arguments)| function.borrow_mut()(&mut context.heap(), &arguments));
            outcome_of(context, output)
        });
        self.heap().add_function(name, function).expect("the heap has room for a procedure");
    }
}
