//! Host functions and typed calls, from the IR.

use std::cell::Cell;
use std::error::Error as _;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use pronk::{
    Context, Error, ErrorKind, Instance, ObjectType, Options, Rest, Result, Value, direct,
};

use crate::{instances, parse, procedures};

const CALLERS: &str = "
    fun @main() { return vector(@spread, @pair, @named, @ask, @down) }
    fun @spread(f, arguments) { apply f(arguments) }
    fun @pair(f, x) {
      result = call f(x)
      return cons(result, x)
    }
    fun @named(x) { f = host-procedure('late) call f(x) }
    fun @ask(x) { return ask-host(vector('late, x)) }
    fun @down(f, n) { if eq?(n, 0) then done else more
    more:
      kept = cons(n, n)
      below = call f(@down, f, -(n, 1))
      return +(below, car(kept))
    done:
      return 0
    }";

fn message<T: std::fmt::Debug>(outcome: Result<T>) -> String {
    outcome.unwrap_err().message().to_owned()
}

fn call_back(context: &mut Context, procedure: Value, arguments: Rest<Value>) -> Result<Value> {
    context.invoke(&procedure, &arguments.0[..])
}

#[test]
fn arguments_are_converted_and_counted() {
    for mut instance in instances(&parse(CALLERS)) {
        let price =
            |count: i64, name: &str| -> Result<f64> { Ok((count * name.len() as i64) as f64) };
        let price = instance.function("price", price).unwrap();
        assert_eq!(instance.invoke::<f64>(&price, (2, "tea")).unwrap(), 6.0);
        assert_eq!(instance.heap().written(&price).unwrap(), "#<procedure price>");
        assert_eq!(
            message(instance.invoke::<f64>(&price, (2, 3))),
            "price: argument 2: expected a string, got 3"
        );
        assert!(
            message(instance.invoke::<String>(&price, (2, "tea"))).starts_with("expected a string")
        );

        let [_, pair, ..] = procedures::<5>(&mut instance);
        let error = instance.invoke::<Value>(&pair, (&price, 1)).unwrap_err();
        assert_eq!(error.message(), "price takes 2 arguments, but was given 1");
        assert_eq!(error.place().unwrap().line(), 6);

        let pad = |text: &str, width: Option<usize>| format!("{text:>0$}", width.unwrap_or(4));
        let pad = instance.function("pad", pad).unwrap();
        assert_eq!(instance.invoke::<String>(&pad, ("a",)).unwrap(), "   a");
        assert_eq!(instance.invoke::<String>(&pad, ("a", 2)).unwrap(), " a");
        let none = message(instance.invoke::<String>(&pad, ()));
        assert_eq!(none, "pad takes 1 to 2 arguments, but was given 0");
    }
}

#[test]
fn a_function_takes_any_number_of_arguments() {
    for mut instance in instances(&parse(CALLERS)) {
        let [spread, ..] = procedures::<5>(&mut instance);
        let weigh = |terms: Rest<i64>| (1..).zip(terms.0).map(|(at, term)| at * term).sum::<i64>();
        let weigh = instance.function("weigh", weigh).unwrap();
        // The last is more than the registers hold.
        for count in [0, 3, 4, 8, 9, 140_000_i64] {
            let sum: i64 = instance.invoke(&spread, (&weigh, pronk::List(1..=count))).unwrap();
            assert_eq!(sum, count * (count + 1) * (2 * count + 1) / 6);
        }
    }
}

#[test]
fn a_name_leads_to_the_latest_function() {
    for mut instance in instances(&parse(CALLERS)) {
        let [_, _, named, ask, _] = procedures::<5>(&mut instance);
        assert_eq!(message(instance.call(&named, &[1.into()])), "the host has no function `late`");
        let mut total = 0;
        let add = move |term: i64| {
            total += term;
            total
        };
        let first = instance.function("late", add).unwrap();
        assert_eq!(instance.invoke::<i64>(&named, (2,)).unwrap(), 2);
        assert_eq!(instance.invoke::<i64>(&ask, (3,)).unwrap(), 5);

        instance.define("late", |_, arguments| Ok(arguments[0].clone()));
        assert_eq!(instance.invoke::<i64>(&named, (2,)).unwrap(), 2);
        assert_eq!(instance.invoke::<i64>(&first, (2,)).unwrap(), 7);
    }
}

#[test]
fn a_builder_names_a_function() {
    let b = direct::Builder::new();
    let call = b.call(b.host_procedure("double"), [b.constant(21)]);
    let program = b.finish(call).unwrap();
    for mut instance in instances(&program) {
        instance.function("double", |number: i64| 2 * number).unwrap();
        assert_eq!(instance.run().unwrap(), 42.into());
    }
}

#[test]
fn objects_are_borrowed_for_the_call() {
    struct Tank(u32);
    impl ObjectType for Tank {}

    let mut instance = Instance::new(&parse(CALLERS), &Options::new()).unwrap();
    let pour = |from: &Tank, to: &mut Tank| to.0 += from.0;
    let pour = instance.function("pour", pour).unwrap();
    let [small, large] = [1, 10].map(|litres| instance.heap().object(Tank(litres)).unwrap());
    instance.invoke::<()>(&pour, (&small, &large)).unwrap();
    assert_eq!(instance.heap().borrow::<Tank>(&large).unwrap().0, 11);
    let twice = message(instance.invoke::<()>(&pour, (&small, &small)));
    assert_eq!(twice, "pour: this Tank is borrowed already");
}

#[test]
fn a_function_is_dropped_with_its_procedure() {
    let mut instance = Instance::new(&parse(CALLERS), &Options::new()).unwrap();
    let shared = Rc::new(Cell::new(0));
    for _ in 0..100 {
        let shared = shared.clone();
        instance.function("late", move || shared.get()).unwrap();
    }
    instance.collect_garbage().unwrap();
    assert_eq!(Rc::strong_count(&shared), 2, "the name keeps the last");
    drop(instance);
    assert_eq!(Rc::strong_count(&shared), 1);
}

#[test]
fn callbacks_nest_until_the_stack_is_nearly_full() {
    let stressed = Instance::new(&parse(CALLERS), &Options::new().stress(true)).unwrap();
    for (index, mut instance) in
        [stressed].into_iter().chain(instances(&parse(CALLERS))).enumerate()
    {
        let [.., down] = procedures::<5>(&mut instance);
        let through = instance.function("through", call_back).unwrap();
        assert_eq!(instance.invoke::<i64>(&down, (&through, 50)).unwrap(), 1275);
        if index > 0 {
            let error = instance.invoke::<i64>(&down, (&through, -1)).unwrap_err();
            assert_eq!(error.message(), "through: calls through the host are nested too deeply");
            assert_eq!(instance.invoke::<i64>(&down, (&through, 3)).unwrap(), 6);
        }
    }
}

#[test]
fn an_error_comes_out_with_its_source() {
    for mut instance in instances(&parse(CALLERS)) {
        let [_, pair, ..] = procedures::<5>(&mut instance);
        let parse = |text: &str| text.parse::<i64>().map_err(Error::host);
        let parse = instance.function("parse", parse).unwrap();
        let through = instance.function("through", call_back).unwrap();
        let error = instance.invoke::<Value>(&through, (&pair, &parse, "x")).unwrap_err();
        assert_eq!(error.source().unwrap().downcast_ref(), "x".parse::<i64>().err().as_ref());
        assert_eq!(error.place().unwrap().line(), 6);
        assert!(error.to_string().contains("in the host's function through"), "{error}");
    }
}

#[test]
fn a_panic_passes_through_callbacks_to_the_host() {
    for mut instance in instances(&parse(CALLERS)) {
        let [_, pair, .., down] = procedures::<5>(&mut instance);
        let through = instance.function("through", call_back).unwrap();
        let broken = |code: i64| -> i64 { std::panic::resume_unwind(Box::new(code)) };
        let broken = instance.function("broken", broken).unwrap();
        let call = || instance.invoke::<Value>(&through, (&through, &pair, &broken, 7));
        let panic = catch_unwind(AssertUnwindSafe(call)).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&7_i64));
        assert_eq!(instance.invoke::<i64>(&down, (&through, 3)).unwrap(), 6);
    }
}

const CONTROL: &str = "
    fun @main() { return vector(@quit, @prompted, @jumping) }
    fun @quit() { exit(3) unreachable }
    fun @prompted(through) {
      body = closure @body
      return prompt('tag, body, @handler)
    }
    fun @body() { inner = call through(@aborting) return abort('tag, inner) }
    fun @aborting() { return abort('tag, 0) }
    fun @handler(value, continuation) { return cons('handled, value) }
    fun @jumping(host) { receiver = closure @receiver return call/cc(receiver) }
    fun @receiver(escape) { result = call host(escape, 1) return cons('returned, result) }";

#[test]
fn only_a_failure_is_the_hosts_to_ignore() {
    let attempt = |context: &mut Context, procedure: Value, arguments: Rest<Value>| {
        call_back(context, procedure, arguments).err().map(|error| error.message().to_owned())
    };
    for mut instance in instances(&parse(CONTROL)) {
        let [quit, prompted, jumping] = procedures(&mut instance);
        let attempt = instance.function("attempt", attempt).unwrap();
        let error = instance.invoke::<Value>(&attempt, (&quit,)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Exited(3));

        // The callback does not see the prompt, and its caller does again.
        let result = instance.invoke(&prompted, (&attempt,)).unwrap();
        let written = instance.heap().written(&result).unwrap();
        assert_eq!(written, r#"(handled . "abort: unhandled tag 0")"#);

        let crossed = message(instance.invoke::<Value>(&jumping, (&attempt,)));
        assert_eq!(crossed, "a continuation has crossed a call from the host");
    }
}

#[test]
fn ask_host_cannot_be_called_back() {
    for mut instance in instances(&parse(CALLERS)) {
        let [_, pair, _, ask, _] = procedures::<5>(&mut instance);
        instance.function("late", call_back).unwrap();
        let refusal = "ask-host: only a function that is called as a procedure can call back";
        assert_eq!(message(instance.call(&ask, &[pair])), refusal);
    }
}

#[test]
fn the_optimiser_allows_for_what_a_function_does() {
    let program = parse(
        "fun @main() {
          cell = cons(1, 2)
          change = host-procedure('change)
          call change(cell, @first) -> changed
        changed(result):
          return cons(fixnum?(car(cell)), result)
        }
        fun @first(x) { return fixnum?(x) }",
    );
    for mut instance in instances(&program) {
        let change = |context: &mut Context, cell: Value, first: Value| -> Result<bool> {
            context.heap().set_field(&cell, 0, "text")?;
            context.invoke(&first, (0.5,))
        };
        instance.function("change", change).unwrap();
        let result = instance.run().unwrap();
        assert_eq!(instance.heap().written(&result).unwrap(), "(#f . #f)");
    }
}
