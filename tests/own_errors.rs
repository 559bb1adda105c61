//! A language's own errors, through the Rust API.

use pronk::{Instance, Level, Options, Primitive, Program, Value, direct};

/// An instance of a program for each way of running it.
fn instances(program: &Program) -> [Instance; 3] {
    let options = Options::new().heap_limit(32 << 20);
    [options.clone().interpret(true), options.clone().level(Level::O0), options]
        .map(|options| Instance::new(program, &options).unwrap())
}

#[test]
fn each_run_counts_its_depth_from_zero() {
    let text = "pronk-cps 1 depth-limit 10
        fun @main() { return @descend }
        fun @descend(n, last) {
          if eq?(n, 0) then done else more
        done: return +(last, 1)
        more: below = call @descend(-(n, 1), last)  return +(below, 1)
        }";
    let program = Program::parse("deep.cps", text).unwrap();
    let printed_back = Program::parse("deep.cps", &program.to_string()).unwrap();
    for mut instance in instances(&printed_back) {
        let descend = instance.run().unwrap();
        let mut call = |depth: i64, last: Value| {
            let outcome = instance.call(&descend, &[depth.into(), last]);
            outcome.map_err(|error| error.message().to_owned())
        };
        assert_eq!(call(9, Value::Null), Err("+: expected a number, got ()".into()));
        assert_eq!(call(10, 0.into()), Ok(11.into()));
        assert_eq!(
            call(11, 0.into()),
            Err("stack overflow: calls are nested deeper than 10".into())
        );
        assert_eq!(call(10, 0.into()), Ok(11.into()));
    }
}

#[test]
fn a_builder_limits_the_depth() {
    let builder = direct::Builder::new();
    builder.limit_depth(7);
    let forever = builder.variable("forever");
    let body = builder.primitive("box", [builder.call(builder.read(forever), [])]);
    builder.define(forever, builder.lambda("forever", &[], body));
    let start = builder.call(builder.read(forever), []);
    for mut instance in instances(&builder.finish(start).unwrap()) {
        let error = instance.run().unwrap_err();
        assert_eq!(error.message(), "stack overflow: calls are nested deeper than 7");
    }
}

#[test]
fn a_failure_has_no_prefix_unless_it_is_given_one() {
    for (fail, expected) in
        [("fail".into(), "No."), (Primitive::from("fail").called("if"), "if: No.")]
    {
        let builder = direct::Builder::new();
        builder.at(builder.source("a.toy", "if"), 0..2);
        let failure =
            builder.primitive(fail, [builder.constant("No."), builder.constant(Value::Null)]);
        let mut instance =
            Instance::new(&builder.finish(failure).unwrap(), &Options::new()).unwrap();
        assert_eq!(instance.run().unwrap_err().message(), expected);
    }
}
