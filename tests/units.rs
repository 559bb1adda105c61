//! Linking units, from text and from both builders.

mod support;

use pronk::ir::{self, Representation};
use pronk::{Error, Instance, Level, Options, Program, Value, direct};

fn unit(name: &str, code: &str) -> Program {
    Program::parse(name, &format!("pronk-cps 1\n{code}")).unwrap_or_else(|error| panic!("{error}"))
}

/// Units named `0.cps`, `1.cps` and so on.
fn units(codes: &[&str]) -> Vec<Program> {
    codes.iter().enumerate().map(|(index, code)| unit(&format!("{index}.cps"), code)).collect()
}

/// Checks the result of some units in each way of running, and again after each has been printed.
#[track_caller]
fn assert_result(units: &[Program], expected: &str) {
    let reread = |unit: &Program| Program::parse("again.cps", &unit.to_string()).unwrap();
    let printed: Vec<Program> = units.iter().map(reread).collect();
    for (unit, again) in units.iter().zip(&printed) {
        assert_eq!(unit.to_string(), again.to_string());
    }
    let whole = Program::link(units).unwrap_or_else(|error| panic!("{error}"));
    for program in [reread(&whole), Program::link(&printed).unwrap(), whole] {
        let options = Options::new().heap_limit(32 << 20);
        for options in [options.clone().interpret(true), options.clone().level(Level::O0), options]
        {
            let mut instance = Instance::new(&program, &options).unwrap();
            let result = instance.run().unwrap();
            assert_eq!(instance.heap().written(&result).unwrap(), expected);
        }
    }
}

fn refusal(codes: &[&str]) -> String {
    Program::link(&units(codes)).map(drop).map_err(|error: Error| error.to_string()).unwrap_err()
}

#[test]
fn initialisers_run_in_order_and_share_globals() {
    let note = |n: u32| {
        format!(
            "import global log fun @main() {{ return global-set![log](cons({n}, global-ref[log]())) }}"
        )
    };
    let first = "export global log global log fun @main() { return global-set![log]('()) }";
    let last = "import global seen as \"log\" fun @main() { return global-ref[seen]() }";
    assert_result(&units(&[first, &note(1), &note(2), last]), "(2 1)");
}

#[test]
fn constants_and_initial_values_hold_what_other_units_define() {
    let first = "import shape cell (immutable value) import fun @double(n) import global later
        export constant $cell export constant $double
        constant $cell = record[cell](immutable-block(1, @double, @own)) constant $double = @double
        fun @own() { return 'own }
        fun @main() { return global-set![later](cons(0, global-ref[later]())) }";
    let second = "export shape cell export fun @double export global later
        import constant $cell import constant $double
        shape cell (immutable value) global later = vector(@only-here)
        fun @double(n) { return +(n, n) } fun @only-here() { return 1 }
        fun @main() { two = call $double(1)
                      return vector(record-ref[cell, value]($cell), two, eq?($double, @double),
                                    global-ref[later]()) }";
    let expected =
        "#(#<block 1 #<procedure double> #<procedure own>> 2 #t (0 . #(#<procedure only-here>)))";
    assert_result(&units(&[first, second]), expected);

    let importer = "import shape cell (value) fun @main() { return 1 }";
    let report = refusal(&["export shape cell shape cell (immutable value)", importer]);
    assert!(report.contains("but exported as `(immutable \"value\")`"), "{report}");
}

#[test]
fn both_builders_export_objects() {
    let graph = ir::Builder::new();
    graph
        .export_object("a", graph.constant_object("cons", &[graph.constant(1), graph.constant(2)]));
    graph.give(graph.constant(0));
    let tree = direct::Builder::new();
    let get = tree.variable("get");
    tree.define(get, tree.lambda("get", &[], tree.constant(3)));
    tree.export_object("b", tree.constant_object("vector", [tree.read(get)]));
    let result = tree.constant(0);
    let main = "import constant $a import constant $b
        fun @main() { get = vector-ref($b, 0) three = call get() return cons($a, three) }";
    let all = [graph.finish().unwrap(), tree.finish(result).unwrap(), unit("main.cps", main)];
    assert_result(&all, "((1 . 2) . 3)");
}

#[test]
fn functions_call_each_other_across_units() {
    let parity = |own: &str, other: &str, at_zero: &str| {
        format!(
            "export fun @{own} import fun @{other}(n: i64)
             fun @{own}(n: i64) {{ if i64=(n, 0) then zero else more
             zero: return {at_zero} more: call @{other}(i64-(n, 1)) }}"
        )
    };
    let variadic = "export fun @f.1 as \"List.of\" fun @f.1(a, optional b, rest c) { return vector(a, absent?(b), c) }";
    let main = "import fun @even(n: i64) import fun @of(a, optional b, rest c) as \"List.of\"
        fun @main() { e = call @even(fixnum->i64(100001)) x = call @of(1) y = apply @of(1, '(2 3))
                      return vector(e, x, y, eq?(@of, @of)) }";
    let codes = [&parity("even", "odd", "#t"), &parity("odd", "even", "#f"), variadic, main];
    assert_result(&units(&codes), "#(#f #(1 #t ()) #(1 #f (3)) #t)");
}

#[test]
fn shapes_are_shared_only_if_imported() {
    let library = "export shape point export data tree export fun @point export fun @node
        shape point (x, y) data tree { leaf, node (left, right) }
        fun @point() { return record[point](1, 2) } fun @node() { return record[node](3, 4) }";
    let main = "shape own \"point\" (x, y) import shape point (x, y) import fun @point() import fun @node()
        import data tree { leaf, node (left, right) }
        fun @main() { p = call @point() n = call @node()
          return vector(record-ref[point, y](p), record?[own](p), tag[tree](n), record-ref[node, left](n)) }";
    assert_result(&units(&[library, main]), "#(2 #f 1 3)");
}

#[test]
fn constants_keep_their_identity_through_a_circle_of_units() {
    let first = "export constant $a export constant 7 as seven import constant $b
        constant $a = '(a . ,$b)";
    let second = "export constant $b import constant $a import constant $seven
        constant $b = '(b . ,$a)
        fun @main() { return vector(eq?(cdr($b), $a), eq?(cdr($a), $b), car($a), +($seven, 1)) }";
    assert_result(&units(&[first, second]), "#(#t #t a 8)");
}

#[test]
fn prompts_are_shared_by_all_units() {
    let thrower = "export fun @throw fun @throw() { return abort('tag, 5) }";
    let main = "import fun @throw() fun @handler(value, k) { return +(value, 1) }
        fun @main() { return prompt('tag, @throw, @handler) }";
    assert_result(&units(&[thrower, main]), "6");
}

#[test]
fn linked_units_are_optimised_as_a_whole() {
    let library = "export fun @add export global step global step
        fun @main() { return global-set![step](2) } fun @add(n) { return +(n, global-ref[step]()) }";
    let main = "import fun @add(n) fun @main() { call @add(40) }";
    let text =
        format!("{:#}", Program::link(&units(&[library, main])).unwrap().optimized(Level::O2));
    assert!(text.contains("return 42") && !text.contains("call"), "{text}");
}

#[test]
fn an_error_is_placed_in_the_unit_that_has_it() {
    let library = "export fun @first\nfun @first(x) { return car(x) }";
    let main = "import fun @first(x)\nfun @main() { x = call @first(5) return cons(x, x) }";
    let whole = Program::link(&units(&[library, main])).unwrap();
    let report = Instance::new(&whole, &Options::new()).unwrap().run().unwrap_err().to_string();
    assert!(report.contains("0.cps:3:24") && report.contains("1.cps:3:19"), "{report}");
}

#[test]
fn wrong_names_are_refused_with_both_places() {
    let main = "\nfun @main() { return 0 }";
    for (exporter, importer, message) in [
        (
            "export fun @length fun @length(x) { return 0 }",
            "import fun @lenght(x)",
            "no unit exports the function `lenght`",
        ),
        ("export global f global f", "import fun @f()", "the global `f` is exported here"),
        (
            "export global g global g",
            "export global g global g",
            "the global `g` is exported twice",
        ),
        (
            "export fun @f fun @f(x) { return x }",
            "import fun @f(x: f64)",
            "imported as `(f64): value`, but exported as `(value): value`",
        ),
        (
            "export fun @f fun @f(rest x) { return x }",
            "import fun @f(x)",
            "exported as `(rest): value`",
        ),
        ("export shape s shape s (x, y)", "import shape s (y, x)", "the shape `s` is imported as"),
        (
            "export data t data t { a, b }",
            "import data t { b, a }",
            "the data type `t` is imported as",
        ),
    ] {
        let report = refusal(&[exporter, &format!("{importer}{main}")]);
        assert!(report.contains(message), "{report}");
        assert!(report.contains("0.cps:2:") && report.contains("1.cps:2:"), "{report}");
    }
    assert!(refusal(&["import global g export global g as h"]).contains("cannot be exported"));
    assert!(refusal(&[]).contains("no unit to link"));
    let alone = unit("alone.cps", &format!("import global g{main}"));
    let error = Instance::new(&alone, &Options::new()).map(drop).unwrap_err();
    assert_eq!(error.message(), "no unit exports the global `g`");
}

#[test]
fn an_export_is_verified_though_its_own_unit_never_uses_it() {
    for (code, message) in [
        ("export fun @f fun @f(x) { return car(x: pair) }", "unchecked"),
        (
            "export fun @f fun @f() { return x } fun @main() { x = cons(1, 2) g = closure @f return g }",
            "has a closure",
        ),
        ("export fun @missing", "no function named `@missing`"),
        ("export fun @f(x) { return x }", "expected `as` or the next declaration"),
        ("export constant 5", "expected `as` and a name"),
        ("import fun @main()", "only for starting"),
        ("import site s", "expected `fun`, `global`, `shape`, `data` or `constant`"),
    ] {
        let error = Program::parse("unit.cps", &format!("pronk-cps 1 {code}")).unwrap_err();
        assert!(error.message().contains(message), "{error}");
    }
}

/// A library of each sort of export, from the builder of continuations.
fn library_from_continuations() -> Program {
    let b = ir::Builder::new();
    let (point, total) = (b.shape("point", &["x"]), b.global("total"));
    b.primitive(total.set(), &[b.constant(10)]);
    b.give(b.constant(()));
    let (wrap, parameters) = b.variadic_function("wrap", 0, 1, true);
    b.begin(b.entry(wrap));
    b.give(b.primitive(point.make(), &[b.primitive("cons", &parameters)]));
    b.export("point", point);
    b.export("total", total);
    b.export("wrap", wrap);
    b.export_constant("name", "library");
    b.finish().unwrap()
}

/// The same, from the builder of expressions.
fn library_from_expressions() -> Program {
    let b = direct::Builder::new();
    let (point, total) = (b.shape("point", &["x"]), b.global("total"));
    let [wrap, first, others] = ["wrap", "first", "others"].map(|name| b.variable(name));
    let body = b.primitive(point.make(), [b.primitive("cons", [b.read(first), b.read(others)])]);
    b.define(wrap, b.variadic_lambda("wrap", &[], &[first], Some(others), body));
    b.export("point", point);
    b.export("total", total);
    b.export_function("wrap", wrap);
    b.export_constant("name", "library");
    let initialise = b.primitive(total.set(), [b.constant(10)]);
    b.finish(initialise).unwrap()
}

fn user_from_continuations() -> Program {
    let b = ir::Builder::new();
    let (point, total) = (b.shape("point", &["x"]), b.global("total"));
    let (wrap, _) = b.variadic_function("wrap", 0, 1, true);
    b.import("point", point);
    b.import("total", total);
    b.import("wrap", wrap);
    let (added, sum) = b.label(&[Representation::Value]);
    let (returned, wrapped) = b.label(&[Representation::Value]);
    let (overflowed, _) = b.label(&[]);
    b.attempt("fixnum+", &[b.primitive(total.get(), &[]), b.constant(1)], added, overflowed);
    b.begin(added);
    let list = b.primitive("cons", &[b.import_constant("name"), b.constant(Value::Null)]);
    b.apply(b.procedure(wrap), &sum, list, Some(returned));
    b.begin(returned);
    b.give(b.primitive(point.get(0), &wrapped));
    b.begin(overflowed);
    b.give(b.constant(false));
    b.finish().unwrap()
}

fn user_from_expressions() -> Program {
    let b = direct::Builder::new();
    let (point, total) = (b.shape("point", &["x"]), b.global("total"));
    b.import("point", point);
    b.import("total", total);
    let (wrap, name) = (b.import_function("wrap", 0, 1, true), b.import_constant("name"));
    let sum = b.variable("sum");
    let list = b.primitive("cons", [b.read(name), b.constant(Value::Null)]);
    let inside = b.primitive(point.get(0), [b.apply(b.read(wrap), [b.read(sum)], list)]);
    let operands = [b.primitive(total.get(), []), b.constant(1)];
    let result = b.attempt("fixnum+", operands, sum, inside, b.constant(false));
    b.finish(result).unwrap()
}

#[test]
fn each_builder_imports_what_either_exports() {
    for library in [library_from_continuations, library_from_expressions] {
        for user in [user_from_continuations, user_from_expressions] {
            assert_result(&[library(), user()], "(11 \"library\")");
        }
    }
}

#[test]
fn an_expression_can_try_for_a_raw_double() {
    for (operand, expected) in [(Value::Float(2.25), "1.5"), (Value::Integer(4), "#f")] {
        let b = direct::Builder::new();
        let double = b.variable("double");
        let root = b.primitive("f64->flonum", [b.primitive("f64-sqrt", [b.read(double)])]);
        let result =
            b.attempt("flonum->f64", [b.constant(operand)], double, root, b.constant(false));
        assert_result(&[b.finish(result).unwrap()], expected);
    }
}

#[test]
fn the_builders_refuse_what_cannot_be_shared() {
    let b = direct::Builder::new();
    let number = b.variable("number");
    b.define(number, b.constant(1));
    b.export_function("number", number);
    let result = b.constant(());
    assert!(b.finish(result).unwrap_err().message().contains("must be defined as a lambda"));

    let b = ir::Builder::new();
    b.give(b.constant(()));
    let (function, _) = b.function("f", &[], Representation::Value);
    b.begin(b.entry(function));
    b.give(b.constant(1));
    b.import("f", function);
    assert!(b.finish().unwrap_err().message().contains("cannot have code"));
}

#[test]
fn every_command_links_units() {
    let folder = tempfile::tempdir().unwrap();
    let examples = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/units");
    std::os::unix::fs::symlink(examples, folder.path().join("u")).unwrap();
    let ran = support::shell(
        folder.path(),
        "set -e; linked='--unit u/shapes.cps u/main.cps'
         pronk check u/shapes.cps; pronk check $linked; pronk $linked; pronk run --interpret $linked
         pronk build -o whole $linked; ./whole
         pronk emit optimized $linked > whole.cps; pronk whole.cps
         echo '(display 1)' > one.scm; pronk --unit whole.cps one.scm
         pronk u/main.cps",
    );
    assert_eq!(ran.output, "(6 . 1)".repeat(5) + "1", "{ran:?}");
    assert_eq!(ran.status, Some(1));
    assert!(ran.errors.starts_with("error: no unit exports the data type `figure`"), "{ran:?}");
}

#[test]
fn raw_fields_must_agree() {
    let first = "export shape body export fun @moon shape body (name, mass: f64)
        fun @moon() { return record[body]('moon, 7.5) } fun @main() { return 0 }";
    let reader = "import shape body (name, mass: f64) import fun @moon()
        fun @main() { moon = call @moon() return f64->flonum(record-ref[body, mass](moon)) }";
    assert_result(&units(&[first, reader]), "7.5");
    let refusal = refusal(&[first, "import shape body (name, mass: i64) fun @main() { return 0 }"]);
    assert!(refusal.contains("\"mass\": i64") && refusal.contains("\"mass\": f64"), "{refusal}");
}
