//! `cek`: the `cps` interpreter, defunctionalised. Each function that served there as a
//! continuation is a [`Frame`] here, and the empty stack is the start.
//!
//! ```text
//! ⟨x, E, K⟩                       → ⟨K, E(x)⟩
//! ⟨\x. e, E, K⟩                   → ⟨K, (\x. e, E)⟩
//! ⟨a b, E, K⟩                     → ⟨a, E, Argument(b, E) : K⟩
//! ⟨Argument(b, E) : K, f⟩         → ⟨b, E, Call(f) : K⟩
//! ⟨Call((\x. e, E)) : K, v⟩       → ⟨e, E[x = v], K⟩
//! ```

use super::answer::Answer;
use super::meter::{Meter, Outcome, TERM_ROOM, first_few};
use super::stack::Stack;
use crate::lambda::syntax::excerpt;
use crate::lambda::term::{Kind, Operator, Order, Term, Variable};

pub(super) type Value = super::value::Value<Stack<Frame>>;
pub(super) type Environment = super::environment::Environment<Value>;

#[derive(Clone)]
pub(super) struct Frame {
    pub then: Then,
    /// The term that an error in resuming this frame is about.
    pub place: Term,
}

/// What to do with a value. `□` marks where it goes.
#[derive(Clone)]
pub(super) enum Then {
    /// `□ b`: then evaluate the argument.
    Argument(Term, Environment),
    /// `f □`: then call.
    Call(Value),
    /// `a □`: then evaluate the function, going from right to left.
    Function(Term, Environment),
    /// `□ v`: then give it this argument.
    Supply(Value),
    /// `□ + b`: then evaluate the other operand.
    Operand(Operator, Term, Environment),
    /// `u + □`
    Operate(Operator, Value),
    /// `let x = □ in b`
    Bind(Variable, Term, Environment),
    /// `if0 □ then a else b`
    Branch(Term, Term, Environment),
    /// `x := □`
    Assign(Variable, Environment),
    /// `□; b`
    Discard(Term, Environment),
}

pub(super) enum State {
    Evaluate(Term, Environment, Stack<Frame>),
    Return(Stack<Frame>, Value),
}

impl State {
    /// Sends a value to a continuation. An argument that was passed by name is evaluated first.
    fn send(k: Stack<Frame>, value: Value) -> State {
        match value {
            Value::Delayed(term, env) => State::Evaluate(term, env, k),
            value => State::Return(k, value),
        }
    }
}

/// The transition from a term.
pub(super) fn rule(term: &Term, env: Environment, k: Stack<Frame>, order: Order) -> State {
    let push = |part, then| {
        let frame = Frame { then, place: term.clone() };
        State::Evaluate(part, env.clone(), k.clone().push(frame))
    };
    match term.kind().clone() {
        Kind::Integer(n) => State::Return(k, Value::integer(n)),
        Kind::Variable(x) => State::send(k, env.lookup(&x)),
        Kind::Halt => State::Return(k, Value::Halt),
        Kind::Lambda(x, e) => State::Return(k, Value::Closure(x, e, env)),
        Kind::Apply(a, b) => match order {
            Order::LeftToRight => push(a, Then::Argument(b, env.clone())),
            Order::RightToLeft => push(b, Then::Function(a, env.clone())),
        },
        Kind::Arithmetic(operator, a, b) => {
            let (first, second) = order.arrange(a, b);
            push(first, Then::Operand(operator, second, env.clone()))
        }
        Kind::Let(x, a, b) => push(a, Then::Bind(x, b, env.clone())),
        Kind::LetRec(f, x, e, b) => State::Evaluate(b, env.bind_recursive(&f, &x, &e), k),
        Kind::IfZero(t, a, b) => push(t, Then::Branch(a, b, env.clone())),
        Kind::Assign(x, e) => push(e, Then::Assign(x, env.clone())),
        Kind::Sequence(a, b) => push(a, Then::Discard(b, env.clone())),
        Kind::Callcc(e) => push(e, Then::Supply(Value::Continuation(k.clone()))),
        Kind::Stop(e) => State::Evaluate(e, env, Stack::EMPTY),
    }
}

/// The transition from a value and the frame that waits for it.
fn resume(frame: Frame, k: Stack<Frame>, v: Value, order: Order) -> Outcome<State> {
    let Frame { then, place } = frame;
    Ok(match then {
        Then::Argument(b, env) => {
            State::Evaluate(b, env, k.push(Frame { then: Then::Call(v), place }))
        }
        Then::Call(f) => apply(&place, f, v, k)?,
        Then::Function(a, env) => {
            State::Evaluate(a, env, k.push(Frame { then: Then::Supply(v), place }))
        }
        Then::Supply(argument) => apply(&place, v, argument, k)?,
        Then::Operand(operator, second, env) => {
            State::Evaluate(second, env, k.push(Frame { then: Then::Operate(operator, v), place }))
        }
        Then::Operate(operator, first) => {
            let (left, right) = order.arrange(first, v);
            State::Return(k, Value::arithmetic(&place, operator, &left, &right)?)
        }
        Then::Bind(x, b, env) => State::Evaluate(b, env.bind(&x, v), k),
        Then::Branch(a, b, env) => State::Evaluate(v.choose(&place, a, b)?, env, k),
        Then::Assign(x, env) => State::Return(k, env.assign(&x, v)),
        Then::Discard(b, env) => State::Evaluate(b, env, k),
    })
}

fn apply(call: &Term, function: Value, argument: Value, k: Stack<Frame>) -> Outcome<State> {
    match function {
        Value::Closure(x, e, env) => Ok(State::Evaluate(e, env.bind(&x, argument), k)),
        Value::Halt => Ok(State::send(k, argument)),
        Value::Continuation(captured) => Ok(State::send(captured, argument)),
        other => Err(other.not_a_function(call)),
    }
}

/// The transition from a term, in this machine or in `krivine`.
pub(super) type Rule = fn(&Term, Environment, Stack<Frame>, Order) -> State;

/// Makes transitions until there is a result.
pub(super) fn run(rule: Rule, term: &Term, order: Order, meter: &mut Meter) -> Outcome<Answer> {
    run_watched(rule, term, order, meter, |_| {})
}

/// The same, showing each state to `watch`.
pub(super) fn run_watched(
    rule: Rule,
    term: &Term,
    order: Order,
    meter: &mut Meter,
    mut watch: impl FnMut(&State),
) -> Outcome<Answer> {
    let mut state = State::Evaluate(term.clone(), Environment::EMPTY, Stack::EMPTY);
    loop {
        watch(&state);
        meter.show(|| show(&state, order))?;
        state = match state {
            State::Evaluate(term, env, k) => {
                meter.most_frames = meter.most_frames.max(k.depth());
                meter.tick()?;
                rule(&term, env, k, order)
            }
            State::Return(k, value) => {
                let Some((frame, rest)) = k.split() else { return Ok(value.into()) };
                meter.tick()?;
                resume(frame.clone(), rest.clone(), value, order)?
            }
        };
    }
}

fn show(state: &State, order: Order) -> String {
    let (focus, k) = match state {
        State::Evaluate(term, env, k) => {
            (format!("eval {}  with {env}", excerpt(term, TERM_ROOM)), k)
        }
        State::Return(k, value) => (format!("return {value}"), k),
    };
    let frames = k.iter().map(|frame| format!("[{}]", show_frame(&frame.then, order)));
    format!("{focus}  then {}", first_few(frames.chain(["start".to_owned()]), " "))
}

pub(super) fn show_frame(then: &Then, order: Order) -> String {
    const PART_ROOM: usize = 30;
    let part = |term: &Term| match term.size() {
        1 => excerpt(term, PART_ROOM),
        _ => format!("({})", excerpt(term, PART_ROOM)),
    };
    let infix = |operator: &Operator, first: String, second: String| {
        let (left, right) = order.arrange(first, second);
        format!("{left} {} {right}", operator.symbol())
    };
    match then {
        Then::Argument(b, _) => format!("□ {}", part(b)),
        Then::Call(f) => format!("{f} □"),
        Then::Function(a, _) => format!("{} □", part(a)),
        Then::Supply(v) => format!("□ {v}"),
        Then::Operand(operator, second, _) => infix(operator, "□".into(), part(second)),
        Then::Operate(operator, first) => infix(operator, first.to_string(), "□".into()),
        Then::Bind(x, b, _) => format!("let {} = □ in {}", x.name, part(b)),
        Then::Branch(a, b, _) => format!("if0 □ then {} else {}", part(a), part(b)),
        Then::Assign(x, _) => format!("{} := □", x.name),
        Then::Discard(b, _) => format!("□; {}", part(b)),
    }
}
