//! First-class control: continuations as procedures, and deep effect handlers.
//!
//! A variable holds the chain of *prompts*, one for each handler that is in force. A prompt holds
//! the frames beneath it, and its body returns by resuming those of the innermost prompt, not by
//! falling through. So the frames up to a prompt are just the current frames, and to put them on
//! top of others is to make a new prompt. After Dybvig, Peyton Jones and Sabry (2007).
//!
//! The frames beneath a prompt are given a thunk, which they call in tail position. Captured frames
//! stay in prompts and closures that only this code can open, which is what makes it safe.

use super::{Builder, Expression, Variable};
use crate::api::{Shape, Value};
use crate::tree::{Call, Form};

/// The fields of a prompt. Its clauses are a list of pairs of an effect and its handler.
const CLAUSES: u32 = 0;
const ON_RETURN: u32 = 1;
const BENEATH: u32 = 2;
const OUTER: u32 = 3;

/// The definitions that a program gets once it uses any of this.
#[derive(Clone, Copy, Debug)]
pub(super) struct Library {
    prompt: Shape,
    prompts: Variable,
    handle: Variable,
    find: Variable,
    scan: Variable,
    rebase: Variable,
}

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
        let (prompts, saved) = (self.library().prompts, self.variable("prompts"));
        self.with_frames(|frames| {
            let procedure = self.procedure("continuation", |[result]| {
                let restore = self.assign(prompts, self.read(saved));
                self.sequence([restore], self.resume(self.read(frames), self.read(result)))
            });
            self.bind(saved, self.read(prompts), self.bind(continuation, procedure, body))
        })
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
    /// A run that stops with an error leaves its handlers in force for later
    /// [calls](crate::Instance::call), until the program is run again.
    ///
    /// ```
    /// use pronk::{Instance, Options, Value, direct::Builder};
    ///
    /// // handle 10 * perform choose with choose(_, resume) -> resume(1) + resume(2)
    /// let b = Builder::new();
    /// let choose = || b.constant(Value::Symbol("choose".into()));
    /// let [result, argument, resume] = ["result", "_", "resume"].map(|name| b.variable(name));
    /// let body = b.primitive("*", [b.constant(10), b.perform(choose(), b.constant(()))]);
    /// let both = b.primitive("+", [1, 2].map(|it| b.call(b.read(resume), [b.constant(it)])));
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
        let list = clauses.into_iter().rfold(self.constant(Value::Null), |rest, clause| {
            self.primitive("cons", [self.primitive("cons", [clause.0, clause.1]), rest])
        });
        self.call(
            self.read(self.library().handle),
            [self.lambda("handle", &[], body), on_return, list],
        )
    }

    /// Gives an argument to the innermost [handler](Self::handle) of an effect. It is an error here
    /// if there is none.
    pub fn perform(&self, effect: Expression, argument: Expression) -> Expression {
        let Library { find, prompts, .. } = self.library();
        let call = self.new_call(self.read(find), [effect, argument, self.read(prompts)]);
        self.add(Form::Call(Call { keeps_frame: true, ..call }))
    }

    fn library(&self) -> Library {
        *self.control.get_or_init(|| {
            let names = ["prompts", "handle", "find", "scan", "rebase"];
            let [prompts, handle, find, scan, rebase] = names.map(|name| self.variable(name));
            let prompt = self.shape("prompt", &["clauses", "on-return", "beneath", "outer"]);
            let library = Library { prompt, prompts, handle, find, scan, rebase };
            let (place, own) =
                (self.place.replace(self.nowhere), self.tree.borrow().top_level.len());
            self.define(prompts, self.constant(Value::Null));
            self.define(handle, library.handle(self));
            self.define(find, library.find(self));
            self.define(scan, library.scan(self));
            self.define(rebase, library.rebase(self));
            self.tree.borrow_mut().top_level.rotate_left(own);
            self.place.set(place);
            library
        })
    }

    fn procedure<const COUNT: usize>(
        &self,
        name: &str,
        body: impl FnOnce([Variable; COUNT]) -> Expression,
    ) -> Expression {
        let parameters = std::array::from_fn(|_| self.variable("argument"));
        self.lambda(name, &parameters, body(parameters))
    }

    fn with_frames(&self, body: impl FnOnce(Variable) -> Expression) -> Expression {
        let frames = self.variable("frames");
        self.add(Form::Capture(
            self.open(frames.0),
            self.open(body(frames).0),
            self.site(None, None),
        ))
    }

    fn resume(&self, frames: Expression, value: Expression) -> Expression {
        self.add(Form::Resume(self.open(frames.0), self.open(value.0), self.site(None, None)))
    }
}

impl Library {
    fn field(self, b: &Builder, prompt: Variable, field: u32) -> Expression {
        b.primitive(self.prompt.get(field), [b.read(prompt)])
    }

    /// Installs the prompts that `prompts` makes over the current frames, and goes on with `body`.
    fn enter(
        self,
        b: &Builder,
        prompts: impl FnOnce(Variable) -> Expression,
        body: Expression,
    ) -> Expression {
        b.call(
            b.with_frames(|beneath| b.sequence([b.assign(self.prompts, prompts(beneath))], body)),
            [],
        )
    }

    /// Evaluates an expression in place of a prompt.
    fn leave(self, b: &Builder, prompt: Variable, instead: Expression) -> Expression {
        let pop = b.assign(self.prompts, self.field(b, prompt, OUTER));
        b.sequence([pop], b.resume(self.field(b, prompt, BENEATH), b.lambda("leave", &[], instead)))
    }

    fn handle(self, b: &Builder) -> Expression {
        b.procedure("handle", |[body, on_return, clauses]| {
            let (result, innermost) = (b.variable("result"), b.variable("innermost"));
            let finish = b.call(self.field(b, innermost, ON_RETURN), [b.read(result)]);
            let leave = b.bind(innermost, b.read(self.prompts), self.leave(b, innermost, finish));
            let prompt = |beneath| {
                let fields = [clauses, on_return, beneath, self.prompts];
                b.primitive(self.prompt.make(), fields.map(|it| b.read(it)))
            };
            self.enter(b, prompt, b.bind(result, b.call(b.read(body), []), leave))
        })
    }

    /// Looks for the handler of an effect, from a prompt outwards.
    fn find(self, b: &Builder) -> Expression {
        b.procedure("perform", |[effect, argument, prompt]| {
            let list = |first, rest| b.primitive("cons", [b.read(first), rest]);
            let irritants = list(effect, list(argument, b.constant(Value::Null)));
            let unhandled = b.primitive("fail", [b.constant("unhandled"), irritants]);
            let arguments = [effect, argument, prompt].map(|it| b.read(it));
            let clauses = self.field(b, prompt, CLAUSES);
            let scan = b.call(b.read(self.scan), arguments.into_iter().chain([clauses]));
            b.branch(b.primitive("null?", [b.read(prompt)]), unhandled, scan)
        })
    }

    /// The same, from one of a prompt's clauses on.
    fn scan(self, b: &Builder) -> Expression {
        b.procedure("perform", |[effect, argument, prompt, clauses]| {
            let clause = |part: &str| b.primitive(part, [b.primitive("car", [b.read(clauses)])]);
            let outer = [b.read(effect), b.read(argument), self.field(b, prompt, OUTER)];
            let arguments = [effect, argument, prompt].map(|it| b.read(it));
            let others = arguments.into_iter().chain([b.primitive("cdr", [b.read(clauses)])]);
            let here = b.branch(
                b.primitive("eq?", [clause("car"), b.read(effect)]),
                self.suspend(b, prompt, clause("cdr"), argument),
                b.call(b.read(self.scan), others),
            );
            b.branch(
                b.primitive("null?", [b.read(clauses)]),
                b.call(b.read(self.find), outer),
                here,
            )
        })
    }

    /// Calls a handler in place of its prompt.
    fn suspend(
        self,
        b: &Builder,
        prompt: Variable,
        handler: Expression,
        argument: Variable,
    ) -> Expression {
        let innermost = b.variable("innermost");
        b.with_frames(|frames| {
            let resumption = b.procedure("resume", |[result]| {
                let rebased = |beneath| {
                    b.call(b.read(self.rebase), [innermost, prompt, beneath].map(|it| b.read(it)))
                };
                self.enter(b, rebased, b.resume(b.read(frames), b.read(result)))
            });
            let handled = b.call(handler, [b.read(argument), resumption]);
            b.bind(innermost, b.read(self.prompts), self.leave(b, prompt, handled))
        })
    }

    /// Copies the prompts from one out to a last, which is put over some frames and the current ones.
    fn rebase(self, b: &Builder) -> Expression {
        b.procedure("resume", |[prompt, last, beneath]| {
            let copy = |beneath, outer| {
                let [clauses, on_return] = [CLAUSES, ON_RETURN].map(|it| self.field(b, prompt, it));
                b.primitive(self.prompt.make(), [clauses, on_return, beneath, outer])
            };
            let further = [self.field(b, prompt, OUTER), b.read(last), b.read(beneath)];
            b.branch(
                b.primitive("eq?", [b.read(prompt), b.read(last)]),
                copy(b.read(beneath), b.read(self.prompts)),
                copy(self.field(b, prompt, BENEATH), b.call(b.read(self.rebase), further)),
            )
        })
    }
}
