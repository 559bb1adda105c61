//! What `docs/objects.md` describes, through the two builders. `tests/programs/ir` has the text form.

use pronk::ir::{Member, Representation};
use pronk::{Instance, Options, Program, Value, direct, ir};

fn run(program: &Program) -> Value {
    Instance::new(program, &Options::new()).unwrap().run().unwrap()
}

#[test]
fn a_graph_builder_calls_through_an_initial_value() {
    let b = ir::Builder::new();
    let class = b.shape("class", &["base", "method"]);
    b.set_immutable(class, &[1, 0]);
    let (double, parameters) =
        b.function("double", &[Representation::Value], Representation::Value);
    let current = b.global("current");
    b.initialize(current, b.constant_object(class.make(), &[b.constant(21), b.procedure(double)]));
    let object = b.primitive(current.get(), &[]);
    b.call(b.primitive(class.get(1), &[object]), &[b.primitive(class.get(0), &[object])], None);
    b.begin(b.entry(double));
    b.give(b.primitive("+", &[parameters[0], parameters[0]]));
    assert_eq!(run(&b.finish().unwrap()), 42.into());
}

#[test]
fn a_graph_builder_ties_a_record_to_its_method() {
    let b = ir::Builder::new();
    let object = b.shape("object", &["method"]);
    b.set_immutable(object, &[0]);
    let (method, _) = b.function("method", &[], Representation::Value);
    let group = b.group(2, |group| {
        vec![
            Member::Object(object.make(), vec![group[1]]),
            Member::ClosureWithData(method, group[0]),
        ]
    });
    b.call(b.primitive(object.get(0), &[group[0]]), &[], None);
    b.begin(b.entry(method));
    b.give(b.primitive("eq?", &[b.primitive("procedure-data", &[group[1]]), group[0]]));
    assert_eq!(run(&b.finish().unwrap()), true.into());
}

#[test]
fn a_tree_builder_ties_a_record_to_its_method() {
    let b = direct::Builder::new();
    let object = b.shape("object", &["method", "size"]);
    b.set_immutable(object, &[0, 1]);
    let (this, method) = (b.variable("this"), b.variable("method"));
    let size = b.primitive(object.get(1), [b.primitive("procedure-data", [b.read(method)])]);
    let six = b.call(b.lambda("six", &[], b.constant(6)), []);
    let members = [
        (method, b.with_data(b.lambda("method", &[], size), b.read(this))),
        (this, b.primitive(object.make(), [b.read(method), six])),
    ];
    let size = b.call(b.primitive(object.get(0), [b.read(this)]), []);
    let alone = b.with_data(b.lambda("alone", &[], b.constant(0)), b.constant(7));
    let product = b.primitive("*", [size, b.primitive("procedure-data", [alone])]);
    let program = b.bind_group(members, product);
    assert_eq!(run(&b.finish(program).unwrap()), 42.into());
}

/// A program whose global leads to a procedure that reads a definition. It is called before that
/// definition or after it.
fn call_through_a_global(is_early: bool) -> Program {
    let b = direct::Builder::new();
    let (table, get, answer) = (b.global("table"), b.variable("get"), b.variable("answer"));
    let call = || {
        let module = b.primitive("car", [b.primitive(table.get(), [])]);
        b.call(b.primitive("block-ref", [module, b.constant(0)]), [])
    };
    if is_early {
        b.define(b.variable("early"), call());
    }
    b.define(answer, b.primitive("+", [b.constant(40), b.constant(2)]));
    b.define(get, b.lambda("get", &[], b.read(answer)));
    let module = b.constant_object("immutable-block", [b.constant(0), b.read(get)]);
    b.initialize(table, b.constant_object("cons", [module, b.constant(1)]));
    let result = call();
    b.finish(result).unwrap()
}

#[test]
fn a_procedure_in_an_initial_value_may_run_before_any_definition() {
    assert_eq!(run(&call_through_a_global(false)), 42.into());
    let error =
        Instance::new(&call_through_a_global(true), &Options::new()).unwrap().run().unwrap_err();
    assert_eq!(error.message(), "this variable is not defined yet");
}

#[test]
fn mistakes_are_reported() {
    let refuses = |message: &str, build: fn(&direct::Builder) -> direct::Expression| {
        let b = direct::Builder::new();
        let result = build(&b);
        let error = b.finish(result).map(drop).unwrap_err();
        assert!(error.message().contains(message), "{error}");
    };
    refuses("the field `x` of `point` is immutable", |b| {
        let point = b.shape("point", &["x"]);
        b.set_immutable(point, &[0]);
        b.primitive(point.set(0), [b.primitive(point.make(), [b.constant(1)]), b.constant(2)])
    });
    refuses("`point` has no field 1", |b| {
        b.set_immutable(b.shape("point", &["x"]), &[1]);
        b.constant(0)
    });
    refuses("must be immutable", |b| {
        b.constant_object(b.shape("point", &["x"]).make(), [b.constant(1)])
    });
    refuses("only constants and procedures", |b| {
        b.constant_object("vector", [b.primitive("box", [b.constant(1)])])
    });
    refuses("`x` is in a constant", |b| {
        let x = b.variable("x");
        b.define(x, b.constant(1));
        b.constant_object("vector", [b.read(x)])
    });
    refuses("only a lambda", |b| b.with_data(b.constant(1), b.constant(2)));
    refuses("a recursive group is made of", |b| {
        b.bind_group([(b.variable("x"), b.constant(1))], b.constant(2))
    });
}

#[test]
fn a_host_takes_a_block_apart() {
    let text = "pronk-cps 1 fun @main() { return block(7, 1, 2) }";
    let mut instance =
        Instance::new(&Program::parse("a.cps", text).unwrap(), &Options::new()).unwrap();
    let block = instance.run().unwrap();
    assert_eq!(instance.heap().block_tag(&block).unwrap(), 7);
    assert_eq!(instance.heap().fields(&block).unwrap(), [1.into(), 2.into()]);
    assert_eq!(
        instance.heap().block_tag(&1.into()).unwrap_err().message(),
        "expected a block, got 1"
    );
}
