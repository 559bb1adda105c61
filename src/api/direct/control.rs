//! First-class control, as expressions. `docs/ir.md` describes the primitives behind them.

use super::{Builder, Expression, Variable};
use crate::api::primitive::Primitive;
use crate::api::value::Value;

impl Builder {
    /// Binds a variable, for a body, to a procedure of one argument that makes this expression give
    /// that argument: `let/cc`. It can be called at any time, and many times. Both the capture and
    /// the call take constant time.
    ///
    /// ```
    /// use pronk::{Instance, Options, direct::Builder};
    ///
    /// let b = Builder::new();
    /// let escape = b.variable("escape");
    /// let body = b.primitive("car", [b.call(b.read(escape), [b.constant("early")])]);
    /// let result = b.capture(escape, body);
    /// assert_eq!(Instance::new(&b.finish(result)?, &Options::new())?.run()?, "early".into());
    /// # Ok::<(), pronk::Error>(())
    /// ```
    pub fn capture(&self, continuation: Variable, body: Expression) -> Expression {
        self.primitive("call/cc", [self.lambda("capture", &[continuation], body)])
    }

    /// Evaluates a body under handlers, and calls `on_return` with its value.
    ///
    /// Each clause is an *effect*, which is any value and is compared by `eq?`, and a procedure.
    /// If the body [performs](Self::perform) the effect, the procedure is called in place of this
    /// whole expression, with the argument and a *resumption*. That is a procedure which makes the
    /// `perform` give a value, goes on with the body under the same handlers, and returns what
    /// `on_return` or the next handler does. It can be called any number of times; an exception is
    /// an effect whose handler never calls it. The cost is in the handlers crossed, not the frames.
    ///
    /// ```
    /// use pronk::{Instance, Options, Value, direct::Builder};
    ///
    /// // handle 10 * perform choose with choose(_, resume) -> resume(1) + resume(2)
    /// let b = Builder::new();
    /// let choose = || b.constant(Value::Symbol("choose".into()));
    /// let [result, argument, resume] = ["result", "_", "resume"].map(|name| b.variable(name));
    /// let body = b.primitive("*", [b.constant(10), b.perform(choose(), b.constant(()))]);
    /// let both = b.primitive("+", [1, 2].map(|n| b.call(b.read(resume), [b.constant(n)])));
    /// let handler = b.lambda("choose", &[argument, resume], both);
    /// let on_return = b.lambda("return", &[result], b.read(result));
    /// let sum = b.handle(body, on_return, [(choose(), handler)]);
    /// assert_eq!(Instance::new(&b.finish(sum)?, &Options::new())?.run()?, 30.into());
    /// # Ok::<(), pronk::Error>(())
    /// ```
    pub fn handle(
        &self,
        body: Expression,
        on_return: Expression,
        clauses: impl IntoIterator<Item = (Expression, Expression)>,
    ) -> Expression {
        let clauses: Vec<_> = clauses.into_iter().collect();
        let mut list = self.constant(Value::Null);
        for (effect, handler) in clauses.into_iter().rev() {
            list = self.primitive("cons", [self.primitive("cons", [effect, handler]), list]);
        }
        self.primitive("handle", [list, self.lambda("handle", &[], body), on_return])
    }

    /// Gives an argument to the innermost [handler](Self::handle) of an effect. It is an error here
    /// if there is none.
    pub fn perform(&self, effect: Expression, argument: Expression) -> Expression {
        self.primitive(Primitive::from("abort").called("perform"), [effect, argument])
    }
}
