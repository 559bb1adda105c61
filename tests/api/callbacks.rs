//! Scheme's control, where it meets a host function.

use std::error::Error as _;

use pronk::{Context, Error, Instance, Options, Program, Result, Value};

use crate::asynchronous::{finish, poll_once, slowly};

const SCRIPT: &str = include_str!("callbacks.scm");

/// Calls the procedure on each number below the count, and gives the sum of its results.
fn each(context: &mut Context, procedure: Value, count: i64) -> Result<i64> {
    (0..count).map(|index| context.invoke::<i64>(&procedure, (index,))).sum()
}

/// The thunk's result, or else the message of its error.
fn attempt(context: &mut Context, thunk: Value) -> Value {
    context.invoke(&thunk, ()).unwrap_or_else(|error| error.message().into())
}

fn instances() -> [Instance; 2] {
    let program = Program::from_scheme("callbacks.scm", SCRIPT).unwrap();
    [Options::new().interpret(true), Options::new().stress(true)].map(|options| {
        let mut instance = Instance::new(&program, &options.heap_limit(16 << 20)).unwrap();
        instance.function("each", each).unwrap();
        instance.function("attempt", attempt).unwrap();
        instance.function("parse", |text: &str| text.parse::<i64>().map_err(Error::host)).unwrap();
        instance.async_function("slow", slowly).unwrap();
        instance.run().unwrap();
        instance
    })
}

fn run(instance: &mut Instance, name: &str) -> Result<String> {
    let thunk = instance.global(name)?;
    let result = finish(instance.invoke_async(&thunk, ())).0?;
    instance.heap().written(&result)
}

/// The procedures of the script, and what each gives.
const RESULTS: &[(&str, &str)] = &[
    ("as-a-value", "(#t (1 2) 3)"),
    ("wrong-count", r#""parse takes 1 argument, but was given 2""#),
    ("host-error", r#""parse: invalid digit found in string""#),
    ("raise-through", "(#t (in out))"),
    ("host-catches", r#"("inner" outer)"#),
    ("escape", "(2 (0 1 2 out))"),
    ("escape-from-two", "(deep 3)"),
    ("abort-across", "(aborted 0)"),
    ("parameters", "(inner outer)"),
    (
        "late-return",
        r#""attempt: a callback cannot return to a host that has stopped waiting for it""#,
    ),
    ("fiber-in-callback", "(#t slept spawned)"),
    ("fibers-wait", "(a 1 b 2)"),
    ("wait-in-extents", "(5 6 7 bound)"),
    ("wait-twice", "(3 2 1)"),
];

#[test]
fn control_crosses_host_functions() {
    for mut instance in instances() {
        for &(name, expected) in RESULTS {
            let result = run(&mut instance, name).unwrap_or_else(|error| panic!("{name}: {error}"));
            assert_eq!(result, expected, "{name}");
        }

        let error = run(&mut instance, "raise-again").unwrap_err();
        assert!(error.source().unwrap().is::<std::num::ParseIntError>());

        // A run that is dropped inside a `guard` leaves no handler for the next.
        let guarded = instance.global("wait-in-extents").unwrap();
        let mut future = Box::pin(instance.invoke_async::<Value>(&guarded, ()));
        assert!(poll_once(future.as_mut()).is_pending());
        drop(future);
        let error = run(&mut instance, "unguarded").unwrap_err();
        assert_eq!(error.raised(), Some(&Value::Symbol("unbound".into())));
    }
}
