//! Loading units of IR into an instance that is running.

use pronk::{ErrorKind, Instance, Level, Options, Program, Value, direct};

use crate::{instances, parse, ways};

/// Runs the first unit and loads the others, in each way, and compares the result of the last.
#[track_caller]
fn check(units: &[&str], expected: &str) {
    for mut instance in instances(&parse(units[0])) {
        let mut result = instance.run().unwrap();
        for unit in &units[1..] {
            result = instance.load(&parse(unit)).unwrap_or_else(|error| panic!("{error}"));
        }
        assert_eq!(instance.heap().written(&result).unwrap(), expected);
    }
}

const NOTHING: &str = "fun @main() { return 0 }";

#[test]
fn every_sort_of_export_can_be_imported() {
    let library = "
        export fun @f  export fun @many  export global g  export shape point  export constant $c
        global g = 5
        shape point (x, y)
        constant $c = '(1 2)
        fun @f(p) { return record-ref[point, y](p) }
        fun @many(a, optional b, rest c) { return vector(a, absent?(b), c, @many, $c) }";
    let user = "
        import fun @f(p)  import fun @many(a, optional b, rest c)  import global g
        import shape point (x, y)  import constant $c
        fun @main() {
          y = call @f(record[point](1, global-ref[g]()))
          v = call @many(1, 2, 3)
          return vector(y, vector-ref(v, 2), eq?(vector-ref(v, 3), @many), eq?(vector-ref(v, 4), $c))
        }";
    check(&[library, user], "#(5 (3) #t #t)");
    check(&[NOTHING, library, user], "#(5 (3) #t #t)");
}

#[test]
fn raw_numbers_cross_with_all_their_bits() {
    let library = "export fun @mix
        fun @mix(n: i64, x: f64, tag): i64 { return i64+(n, f64->i64(x)) }";
    let user = "import fun @mix(n: i64, x: f64, tag): i64
        fun @main() {
          n: i64 = call @mix(integer->i64(9223372036854775800), flonum->f64(7.0), #f)
          return i64->integer(n)
        }";
    check(&[library, user], "9223372036854775807");
}

#[test]
fn an_export_replaces_the_last_for_importers_and_keeps_its_state() {
    let version = |step: i32| {
        format!(
            "export global state  export shape cell  export fun @step
             global state  shape cell (n)
             fun @step() {{
               cell = global-ref[state]()
               record-set![cell, n](cell, +(record-ref[cell, n](cell), {step}))
               return record-ref[cell, n](cell)
             }}"
        )
    };
    let user = "import global state  import shape cell (n)  import fun @step()  export fun @twice
        fun @main() { global-set![state](record[cell](0))  call @twice() }
        fun @twice() { first = call @step()  call @step() }";
    let again = "import fun @twice()  fun @main() { call @twice() }";
    check(&[&version(1), user, &version(100), again], "202");
}

#[test]
fn a_unit_that_is_refused_or_fails_replaces_nothing() {
    for mut instance in instances(&parse("export fun @f  fun @f() { return 1 }")) {
        instance.run().unwrap();
        let refused = parse("import fun @g()  export fun @f  fun @f() { return 2 }");
        let error = instance.load(&refused).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Rejected);
        assert_eq!(error.message(), "no unit exports the function `g`");
        let failing = parse("export fun @f  fun @f() { return 3 }  fun @main() { return car(0) }");
        assert_eq!(instance.load(&failing).unwrap_err().kind(), ErrorKind::Failed);
        let f = instance.global("f").unwrap();
        assert_eq!(instance.call(&f, &[]).unwrap(), 1.into());
    }
}

#[test]
fn what_cannot_be_linked_is_refused_with_its_place() {
    let library = "export fun @f  export global g  export shape leaf  export constant $c
        global g  data tree { leaf, node (left) }  constant $c = '(1)
        fun @f(x) { return tag[tree](x) }";
    let mut instance = Instance::new(&parse(library), &Options::new()).unwrap();
    for (unit, message) in [
        ("import fun @f(x, y) fun @main() { return 0 }", "but exported as `(value): value`"),
        ("import global g import global h as \"g\" fun @main() { return 0 }", "two declarations"),
        ("import constant $c constant $d = vector($c) fun @main() { return $d }", "in a constant"),
        (library, "shared without the others"),
        ("import fun @f(x) fun @main() { call @f(0) }", "f"),
    ] {
        let error = instance.load(&parse(unit)).unwrap_err();
        assert!(error.message().contains(message), "{error}");
        assert!(error.to_string().contains("test.cps:"), "{error}");
    }
}

#[test]
fn a_later_unit_aborts_to_the_prompt_of_an_earlier_one() {
    let library = "export fun @guarded
        fun @guarded(body) { return prompt('tag, body, @handler) }
        fun @handler(value, continuation) { call continuation(+(value, 1)) }";
    let user = "import fun @guarded(body)
        fun @main() { call @guarded(@body) }
        fun @body() { return *(2, abort('tag, 20)) }";
    check(&[library, user], "42");
}

#[test]
fn units_share_a_global_by_its_number() {
    let first = "global a shared 0  fun @main() { return global-set![a](7) }";
    let second = "export global other  global other = 1  global b shared 0
        fun @main() { return global-ref[b]() }";
    check(&[first, second], "7");
}

/// The limit on the heap counts code, so it would be reached if old units stayed.
#[test]
fn units_that_have_been_replaced_are_freed() {
    let library = "export data shared  data shared { a (x), b (x), c (x) }";
    let unit = parse(
        "import data shared { a (x), b (x), c (x) }  export fun @f
         shape odd (x)  data own { one (x), two (x), three (x) }
         fun @main() { return prompt(0, @f, @f) }
         fun @f() {
           all = vector(record[three](0), record[c](0), record[odd](0))
           vector-fill!(make-vector(1, 0), all, 0, 1)
           return +(*(10, tag[own](vector-ref(all, 0))), tag[shared](vector-ref(all, 1)))
         }",
    );
    for options in &ways()[..2] {
        let options = options.clone().heap_limit(1 << 20);
        let mut instance = Instance::new(&parse(library), &options).unwrap();
        for _ in 0..150 {
            assert_eq!(instance.load(&unit).unwrap(), 22.into());
        }
    }
}

#[test]
fn the_host_reaches_what_linked_units_export() {
    let library = direct::Builder::new();
    let (get, answer) = (library.variable("get"), library.variable("answer"));
    library.define(answer, library.primitive("*", [library.constant(6), library.constant(7)]));
    library.define(get, library.lambda("get", &[], library.read(answer)));
    library.export_function("get", get);
    let nothing = library.constant(());
    let whole = Program::link([&library.finish(nothing).unwrap(), &parse(NOTHING)]).unwrap();
    for mut instance in instances(&whole) {
        let early = instance.global::<Value>("get").unwrap_err();
        assert_eq!(early.message(), "the global `get` has no value yet");
        instance.run().unwrap();
        let get = instance.global("get").unwrap();
        assert_eq!(instance.call(&get, &[]).unwrap(), 42.into());
        assert!(instance.set_global("get", 0).is_err());
        assert!(!instance.has_global("answer"));

        instance.set_global("answer", "mine").unwrap();
        let user = parse("import global answer  fun @main() { return global-ref[answer]() }");
        assert_eq!(instance.load(&user).unwrap(), "mine".into());
    }
}

#[test]
fn what_has_been_optimised_as_a_whole_takes_no_part() {
    let program = parse("export global g  global g = 1");
    let mut closed = Instance::new(&program, &Options::new().whole_program(true)).unwrap();
    assert!(closed.load(&parse(NOTHING)).unwrap_err().message().contains("as a whole"));
    assert!(closed.global::<Value>("g").unwrap_err().message().contains("as a whole"));
    assert!(closed.set_global("g", 2).unwrap_err().message().contains("as a whole"));
    let mut open = Instance::new(&program, &Options::new()).unwrap();
    assert!(open.load(&parse(NOTHING).optimized(Level::O2)).is_err());
}
