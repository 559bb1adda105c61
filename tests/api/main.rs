//! The Rust API, as a host uses it.

mod asynchronous;
#[cfg(feature = "scheme")]
mod bounds;
mod callbacks;
mod changes;
mod conversions;
mod errors;
#[cfg(feature = "scheme")]
mod fuel;
mod functions;
#[cfg(feature = "scheme")]
mod generated;
mod loading;
mod modules;
mod objects;
#[cfg(feature = "scheme")]
mod sandbox;
#[cfg(feature = "scheme")]
mod scheme;
#[cfg(feature = "scheme")]
mod scheme_values;
#[cfg(feature = "serde")]
mod with_serde;

use std::panic::{AssertUnwindSafe, catch_unwind};

use pronk::ir::{self, Representation};
use pronk::{ErrorKind, Instance, Level, Options, Program, Value, direct};

fn parse(code: &str) -> Program {
    Program::parse("test.cps", &format!("pronk-cps 1\n{code}")).unwrap_or_else(|it| panic!("{it}"))
}

/// The ways of running a program.
fn ways() -> [Options; 3] {
    let options = Options::new().heap_limit(32 << 20);
    [options.clone().interpret(true), options.clone().level(Level::O0), options]
}

/// An instance of a program for each of those.
fn instances(program: &Program) -> [Instance; 3] {
    ways().map(|options| Instance::new(program, &options).unwrap())
}

fn procedures<const COUNT: usize>(instance: &mut Instance) -> [Value; COUNT] {
    let vector = instance.run().unwrap();
    instance.heap().elements(&vector).unwrap().try_into().unwrap()
}

const TOOLS: &str = "
    fun @main() { return vector(@list, @large, @deep, @ask) }
    fun @list(rest all) { return all }
    fun @large(x) { return make-vector(100000, x) }
    fun @deep() { n = call @deep() return +(n, 1) }
    fun @ask(x) { return ask-host(vector('answer, x)) }";

#[test]
fn values_go_in_and_come_out_the_same() {
    let mut values = vec![().into(), Value::Null, true.into(), 'λ'.into(), "text".into()];
    values.extend([i64::MIN.into(), i64::MAX.into(), 7.into(), 1e300.into(), 0.5.into()]);
    values.push(Value::Symbol("two words".into()));
    for mut instance in instances(&parse(TOOLS)) {
        let [list, ..] = procedures::<4>(&mut instance);
        let result = instance.call(&list, &values).unwrap();
        assert_eq!(instance.heap().elements(&result).unwrap(), values);
    }
}

#[test]
fn handles_survive_collections_and_release_their_objects() {
    for mut instance in instances(&parse(TOOLS)) {
        let [_, large, ..] = procedures::<4>(&mut instance);
        let kept = instance.heap().list(&["kept".into(), 1.into()]).unwrap();
        // Together these are five times the limit.
        for _ in 0..200 {
            instance.call(&large, &[0.into()]).unwrap();
        }
        assert_eq!(instance.heap().written(&kept).unwrap(), r#"("kept" 1)"#);
        let held: Result<Vec<Value>, _> =
            (0..200).map(|_| instance.call(&large, &[0.into()])).collect();
        assert!(held.unwrap_err().message().starts_with("out of memory"));
        assert!(instance.call(&large, &[0.into()]).is_ok());
    }
}

#[test]
fn an_instance_goes_on_after_each_sort_of_error() {
    for mut instance in instances(&parse(TOOLS)) {
        let [list, large, deep, ask] = procedures(&mut instance);
        let [foreign, ..] = procedures::<4>(&mut instances(&parse(TOOLS))[1]);
        let mut refused = |callee: &Value, arguments: &[Value], message: &str| {
            let error = instance.call(callee, arguments).unwrap_err();
            assert!(error.message().contains(message), "{error}");
            assert!(instance.call(&large, &[0.into()]).is_ok());
        };
        refused(&deep, &[], "out of memory");
        refused(&deep, &[1.into()], "deep takes 0 arguments, but was given 1");
        refused(&5.into(), &[], "expected a procedure, got 5");
        refused(&list, &[foreign], "another instance");
        refused(&list, &vec![Value::Null; 200_000], "so many arguments");
        refused(&ask, &[1.into()], "the host has no function `answer`");

        instance.define("answer", |heap, arguments| match arguments {
            [Value::Integer(0)] => Err(pronk::Error::new("not zero")),
            [Value::Integer(1)] => panic!("not one"),
            _ => heap.bytevector(b"ok"),
        });
        assert_eq!(instance.call(&ask, &[0.into()]).unwrap_err().message(), "ask-host: not zero");
        assert!(catch_unwind(AssertUnwindSafe(|| instance.call(&ask, &[1.into()]))).is_err());
        let bytes = instance.call(&ask, &[2.into()]).unwrap();
        assert_eq!(instance.heap().bytes(&bytes).unwrap(), b"ok");
    }
}

#[test]
fn a_host_function_cannot_smuggle_in_an_object_of_another_heap() {
    for mut instance in instances(&parse(TOOLS)) {
        let [.., ask] = procedures::<4>(&mut instance);
        instance.define("answer", |heap, _| {
            let other = Instance::new(&parse(TOOLS), &Options::new())?;
            *heap = Box::leak(Box::new(other)).heap();
            heap.list(&["foreign".into()])
        });
        let error = instance.call(&ask, &[0.into()]).unwrap_err();
        assert_eq!(error.message(), "ask-host: this handle belongs to another instance");

        // What is copied is made in the instance that asked.
        instance.define("answer", |heap, _| {
            let other = Instance::new(&parse(TOOLS), &Options::new())?;
            *heap = Box::leak(Box::new(other)).heap();
            Ok(Value::Symbol("copied".into()))
        });
        assert_eq!(instance.call(&ask, &[0.into()]).unwrap(), Value::Symbol("copied".into()));
    }
}

#[test]
fn a_call_that_fails_takes_its_prompts_with_it() {
    let program = parse(
        "fun @main() { return vector(@guarded, @stray) }
         fun @guarded(body) { return prompt('tag, body, @handler) }
         fun @handler(value, k) { return 'handled }
         fun @stray() { return abort('tag, 1) }",
    );
    for mut instance in instances(&program) {
        let [guarded, stray] = procedures(&mut instance);
        let handled = Value::Symbol("handled".into());
        assert_eq!(instance.call(&guarded, std::slice::from_ref(&stray)).unwrap(), handled);
        assert!(instance.call(&guarded, &[5.into()]).is_err());
        let error = instance.call(&stray, &[]).unwrap_err();
        assert!(error.message().contains("unhandled"), "{error}");
        assert_eq!(instance.call(&guarded, &[stray]).unwrap(), handled);
    }
}

#[test]
fn threads_are_interrupted_one_by_one() {
    let program = parse("fun @main() { ask-host(vector('started)) jump k k: jump k }");
    let (sender, receiver) = std::sync::mpsc::channel();
    std::thread::scope(|scope| {
        for _ in 0..2 {
            let (sender, program) = (sender.clone(), &program);
            scope.spawn(move || {
                for mut instance in instances(program) {
                    let (sender, interrupter) = (sender.clone(), instance.interrupter());
                    instance.define("started", move |_, _| {
                        sender.send(interrupter.clone()).map(Value::from).map_err(pronk::Error::new)
                    });
                    assert_eq!(instance.run().unwrap_err().kind(), ErrorKind::Interrupted);
                }
            });
        }
        drop(sender);
        let used: Vec<_> = receiver.iter().inspect(|it| it.interrupt()).collect();
        assert_eq!(used.len(), 6);
        used.iter().for_each(|outlived| outlived.interrupt());
    });
}

#[test]
fn what_is_unchecked_needs_unsafe() {
    for code in [
        "fun @main() { return car(1: pair) }",
        "fun @main() { return vector-ref(#(1), 5)! }",
        "fun @main() { unreachable }",
        "fun @main() { return c-errno() }",
        "fun @main() captures k { call k(1) }",
        "fun @main() captures k { resume k(k) }",
        "fun @main() { resume @f(1) } fun @f() { return 1 }",
    ] {
        let text = format!("pronk-cps 1 {code}");
        assert!(Program::parse("test.cps", &text).unwrap_err().message().contains("unchecked"));
        // SAFETY: the program is never run.
        assert!(unsafe { Program::parse_unchecked("test.cps", &text) }.is_ok());
    }
    let escape = parse(
        "fun @main() captures k { f = closure @f x = call f(1) return 2 } fun @f(x) { resume k(x) }",
    );
    instances(&escape).iter_mut().for_each(|it| assert_eq!(it.run().unwrap(), 1.into()));
}

#[test]
fn the_direct_builder_reports_mistakes() {
    let refused = |build: fn(&direct::Builder) -> direct::Expression, message: &str| {
        let builder = direct::Builder::new();
        builder.at(builder.source("a.toy", "text"), 1..99);
        let result = build(&builder);
        let report = builder.finish(result).unwrap_err().to_string();
        assert!(report.contains(message) && report.contains("a.toy:1:2"), "{report}");
    };
    refused(|b| b.primitive("frob", []), "no primitive named `frob`");
    refused(|b| b.primitive("not", []), "`not` takes 1 operands, not 0");
    refused(|b| b.primitive("c-errno", []), "must be marked `unchecked`");
    refused(|b| b.read(b.variable("x")), "`x` is used outside its scope");
    refused(|b| b.primitive(b.shape("s", &[]).get(0), [b.constant(1)]), "no such field");
    refused(|b| b.primitive("car", [b.primitive("fixnum->i64", [b.constant(1)])]), "a raw i64");
    refused(|b| b.call(b.lambda("f", &[b.variable("x"); 2], b.constant(1)), []), "bound twice");
}

#[test]
fn the_cps_builder_makes_raw_functions_closures_and_executables() {
    let b = ir::Builder::new();
    let (main, (show, x)) =
        (b.current(), b.function("show", &[Representation::F64], Representation::Value));
    let port = b.primitive("standard-port", &[b.constant(1)]);
    b.begin(b.entry(show));
    b.primitive("write", &[b.primitive("f64->flonum", &x), port]);
    b.primitive("exit", &[b.constant(3)]);
    b.begin(main);
    let root = b.primitive("f64-sqrt", &[b.primitive("fixnum->f64", &[b.constant(9)])]);
    b.call(b.closures(&[show])[0], &[root], None);
    let program = b.finish().unwrap();
    let text = program.to_string();
    assert_eq!(Program::parse("again.cps", &text).unwrap().to_string(), text);

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("root");
    std::fs::write(&path, program.executable(Level::O2).unwrap()).unwrap();
    std::fs::set_permissions(&path, std::os::unix::fs::PermissionsExt::from_mode(0o755)).unwrap();
    let output = std::process::Command::new(&path).output().unwrap();
    assert_eq!((&output.stdout[..], output.status.code()), (&b"3.0"[..], Some(3)));
}

#[test]
fn the_cps_builder_makes_raw_fields_arrays_and_closures_of_raw_variables() {
    let b = ir::Builder::new();
    let sample = b.shape("sample", &["name", "bits", "level"]);
    b.set_raw(sample, &[1], &[2]);
    let bytes = b.primitive("make-bytevector", &[b.constant(9), b.constant(0)]);
    b.primitive("bytevector-set![i64]", &[bytes, b.constant(1), b.constant(i64::MIN)]);
    let bits = b.primitive("bytevector-ref[i64]", &[bytes, b.constant(1)]);

    let (main, (make, _)) = (b.current(), b.function("make", &[], Representation::Value));
    b.begin(b.entry(make));
    let record = b.primitive(sample.make(), &[b.constant("peak"), bits, b.constant(0.25)]);
    b.primitive(
        sample.set(2),
        &[record, b.primitive("f64-sqrt", &[b.primitive(sample.get(2), &[record])])],
    );
    b.give(record);
    b.begin(main);
    b.call(b.closures(&[make])[0], &[], None);

    let program = b.finish().unwrap();
    for options in [Options::new(), Options::new().level(Level::O0).interpret(true)] {
        let mut instance = Instance::new(&program, &options).unwrap();
        let record = instance.run().unwrap();
        let expected = ["peak".into(), Value::Integer(i64::MIN), Value::Float(0.5)];
        assert_eq!(instance.heap().fields(&record).unwrap(), expected);
    }
}

#[test]
fn dropping_an_instance_stops_its_workers() {
    let program = parse(
        "fun @main() {
           begun = make-worker-channel(#f)
           work = closure @work
           spawn-workers(work, 2)
           worker-wait(begun, #f)
           worker-channel-take!(begun, #f)
           worker-wait(begun, #f)
           return worker-channel-close!(begun)
         }
         fun @work(index) {
           worker-channel-offer!(begun, index)
           if eq?(index, 0) then spin else sleep
         spin:
           jump spin
         sleep:
           return worker-wait(make-worker-channel(#f), #f)
         }",
    );
    let worker_count = || {
        let threads = std::fs::read_dir("/proc/self/task").unwrap();
        let names = threads.map(|thread| std::fs::read(thread.unwrap().path().join("comm")));
        names.flatten().filter(|name| name == b"pronk worker\n").count()
    };
    for interpret in [false, true] {
        let options = Options::new().interpret(interpret).interruptible(true);
        let mut instance = Instance::new(&program, &options).unwrap();
        instance.run().unwrap();
        assert_eq!(worker_count(), 2);
        drop(instance);
        let stopped = (0..6000).any(|_| {
            std::thread::sleep(std::time::Duration::from_millis(10));
            worker_count() == 0
        });
        assert!(stopped, "the workers are still running after a minute");
    }
}
