//! Tests the OCaml front end in `examples/ocaml`: its programs, and its driver as a user meets it.
//!
//! Beside each `examples/ocaml/tests/NAME.ml` stand `NAME.out`, its standard output, and if it is
//! to fail `NAME.err`, its standard error and then `status N`. `ocamlopt` must agree with both. A
//! program may also be a lexer, `NAME.mll`, or a parser, `NAME.mly`.
//!
//! Without OCaml 5.3 on the path these tests are ignored, unless `PRONK_OCAML` is set.

mod support;

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use libtest_mimic::{Arguments, Completion, Failed, Trial};
use support::{Ran, shell};

const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/ocaml");
/// The driver's cache, which the tests share.
const CACHE: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/ocaml-cache");

/// The ways to run the program `NAME.ml`. The interpreter tests each promise of the translator's.
const WAYS: &[(&str, &str)] = &[
    ("ocamlopt", "ocamlopt -g NAME.ml -o program && ./program"),
    ("executable", "ocamlpronk NAME.ml -o program && ./program"),
    ("stress", "ocamlpronk -O1 NAME.ml -o program && PRONK_GC_STRESS=1 ./program"),
    (
        "interpreted",
        "ocamlpronk NAME.ml -units units > order && cd units && \
         pronk run --interpret -O0 $(sed '$!s/^/--unit /' ../order)",
    ),
];

/// The kinds of program, each with the shell that makes `NAME.ml` of it.
const KINDS: &[(&str, &str)] = &[
    ("ml", ""),
    ("mll", "ocamllex -q NAME.mll && "),
    ("mly", "ocamlyacc NAME.mly && rm NAME.mli && "),
];

const DRIVER_TESTS: &[(&str, fn())] = &[
    ("modules are linked in order", modules_are_linked_in_order),
    ("names may be odd", names_may_be_odd),
    ("a bad program gets OCaml's message", a_bad_program_gets_ocamls_message),
    ("bad arguments are refused", bad_arguments_are_refused),
    ("only a reached primitive is missed", only_a_reached_primitive_is_missed),
    ("a wide literal is warned of", a_wide_literal_is_warned_of),
    ("an uncaught exception has a backtrace", an_uncaught_exception_has_a_backtrace),
    ("symbols have OCaml's names and lines", symbols_have_ocamls_names_and_lines),
    ("a profile has OCaml's names and lines", a_profile_has_ocamls_names_and_lines),
    ("the compiler's own files can be read", the_compilers_own_files_can_be_read),
    ("a program is a good part of a pipeline", a_program_is_a_good_part_of_a_pipeline),
    ("first uses can race, and a change rebuilds", first_uses_can_race_and_a_change_rebuilds),
];

fn main() {
    let version = Command::new("ocamlopt").arg("-version").output();
    let has_ocaml = version.is_ok_and(|ran| ran.stdout.starts_with(b"5.3."));
    assert!(has_ocaml || env::var_os("PRONK_OCAML").is_none(), "OCaml 5.3 is not on the path");

    let mut trials = vec![Trial::test("driver: it says how to get OCaml", || {
        it_says_how_to_get_ocaml();
        Ok(())
    })];
    for &(name, test) in DRIVER_TESTS {
        trials.push(needing_ocaml(has_ocaml, format!("driver: {name}"), test));
    }
    for file in program_files() {
        for &(way, line) in WAYS {
            let program = file.clone();
            let test = move || check_program(&program, line);
            trials.push(needing_ocaml(has_ocaml, format!("{file} {way}"), test));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn needing_ocaml(has_ocaml: bool, name: String, test: impl FnOnce() + Send + 'static) -> Trial {
    Trial::ignorable_test(name, move || -> Result<Completion, Failed> {
        if !has_ocaml {
            return Ok(Completion::ignored_with("OCaml 5.3 is not on the path"));
        }
        test();
        Ok(Completion::Completed)
    })
}

/// Runs a line of shell among some files, with the driver on the path.
fn run(files: &[(&str, &str)], line: &str) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    let quoted = |path: &str| format!("'{}'", path.replace('\'', r"'\''"));
    let (example, cache) = (quoted(EXAMPLE), quoted(CACHE));
    let setting =
        format!("example={example}; export PATH=\"$example:$PATH\" XDG_CACHE_HOME={cache}");
    shell(folder.path(), &format!("{setting}; unset OCAMLRUNPARAM; {line}"))
}

#[track_caller]
fn assert_prints(ran: &Ran, output: &str) {
    assert_eq!((ran.status, &*ran.errors, &*ran.output), (Some(0), "", output));
}

// Programs

fn program_files() -> Vec<String> {
    let mut files = Vec::new();
    for entry in fs::read_dir(Path::new(EXAMPLE).join("tests")).unwrap() {
        files.push(entry.unwrap().file_name().into_string().unwrap());
    }
    files.retain(|file| !file.ends_with(".out") && !file.ends_with(".err"));
    assert!(!files.is_empty(), "no programs were found");
    files.sort();
    files
}

fn check_program(file: &str, line: &str) {
    let (name, kind) = file.rsplit_once('.').unwrap();
    let (_, generate) = KINDS.iter().find(|(extension, _)| *extension == kind).unwrap();
    let read = |extension| fs::read_to_string(format!("{EXAMPLE}/tests/{name}.{extension}"));
    let ran =
        run(&[(file, &read(kind).unwrap())], &[generate, line].concat().replace("NAME", name));
    let ending = format!("{}status {}\n", ran.errors, ran.status.unwrap_or(-1));
    assert_eq!(ending, read("err").unwrap_or("status 0\n".into()));
    assert_eq!(ran.output, read("out").unwrap());
}

// The driver

const HELLO: (&str, &str) = ("hello.ml", "let () = print_endline \"hello\"\n");

fn it_says_how_to_get_ocaml() {
    let old = ("old/ocamlopt", "#!/bin/sh\necho version: 4.14.1\n");
    let ran =
        run(&[HELLO, old], "chmod +x old/*; PATH=$PWD/old:$PATH ocamlpronk hello.ml -o hello");
    assert_eq!(ran.status, Some(2));
    assert!(ran.errors.contains("OCaml 5.3") && ran.errors.contains("opam switch"), "{ran:?}");
}

/// `Arrays` is also the name of a module of the runtime, and `List` of the standard library.
fn modules_are_linked_in_order() {
    let files = [
        ("arrays.ml", "let () = print_string \"a\"  module F (X : sig val n : int end) = X"),
        ("list.mli", "val twice : int -> int"),
        ("list.ml", "let hidden = 2  let twice n = hidden * n  let () = print_string \"b\""),
        (
            "main.ml",
            "module M = Arrays.F (struct let n = 21 end)  let () = print_int (List.twice M.n)",
        ),
    ];
    let line = "mkdir tmp; TMPDIR=$PWD/tmp ocamlpronk arrays.ml list.mli list.ml main.ml -o main; \
                ./main; echo; ls -A . tmp";
    assert_prints(
        &run(&files, line),
        "ab42\n.:\narrays.ml\nlist.ml\nlist.mli\nmain\nmain.ml\ntmp\n\ntmp:\n",
    );
}

fn names_may_be_odd() {
    let text = "(* \"\\\\\" é *)\r\nlet ( |:| ) a b' = a ^ b'\r\nlet () = print_string (\"é\" |:| \"!\")\r\n";
    let line = r#"printf '(* \351 *)' > latin.ml; mkdir '$(t m p)'; export TMPDIR='$(t m p)'
                  ocamlpronk -w -24 latin.ml 'it'\''s "a" dir/my-file.ml' -o '-a b' && './-a b'"#;
    assert_prints(&run(&[("it's \"a\" dir/my-file.ml", text)], line), "é!");
}

fn a_bad_program_gets_ocamls_message() {
    for text in ["let x = 1 + \"a\"", "let x = (", "let x = Missing.y", "let rec x = x + 1"] {
        let expected = run(&[("bad.ml", text)], "ocamlopt bad.ml -o bad");
        let ran = run(&[("bad.ml", text)], "ocamlpronk bad.ml -o bad || { ls; exit 2; }");
        assert_eq!((ran.status, ran.errors), (expected.status, expected.errors));
        assert_eq!(ran.output, "bad.ml\n");
    }
}

fn bad_arguments_are_refused() {
    let files = [HELLO, ("only.mli", "val x : int"), ("user.ml", "let y = Only.x")];
    for (arguments, cause) in [
        ("", "Usage: ocamlpronk"),
        ("-nonsense hello.ml", "unknown option '-nonsense'"),
        ("absent.ml", "absent.ml: No such file"),
        ("stubs.c", "neither an .ml nor an .mli file"),
        ("hello.ml hello.ml", "already has a module Hello"),
        ("only.mli user.ml", "No implementation of Only"),
        ("hello.ml -o hello.ml", "the name of a source file"),
    ] {
        let ran = run(&files, &format!("ocamlpronk {arguments}"));
        assert!(ran.status == Some(2) && ran.errors.contains(cause), "{arguments}: {ran:?}");
    }
}

fn only_a_reached_primitive_is_missed() {
    let unused = "external stub : int -> int = \"my_stub\"\n\
                  let never () = Domain.spawn (fun () -> stub 1)\n\
                  let () = print_int (Domain.self_index ())\n";
    assert_prints(&run(&[("a.ml", unused)], "ocamlpronk a.ml && ./a.out"), "0");
    let ran = run(&[("a.ml", &format!("{unused} let _ = never ()"))], "ocamlpronk a.ml");
    assert_eq!(ran.status, Some(2));
    assert!(ran.errors.contains("caml_domain_spawn") && ran.errors.contains("my_stub"), "{ran:?}");
}

fn a_wide_literal_is_warned_of() {
    let text =
        "let () = print_int Sys.int_size  let _ = 1152921504606846975  let _ = 1152921504606846976";
    let ran = run(&[("a.ml", text)], "ocamlpronk a.ml && ./a.out");
    assert_eq!((ran.errors.matches("cut short").count(), &*ran.output), (1, "61"), "{ran:?}");
}

const FAILING: (&str, &str) = (
    "failing.ml",
    "let rec descend n =\n  if n = 0 then failwith \"x\" + 1\n  else 1 + descend (n - 1)\n\
     let () = print_int (descend (Array.length Sys.argv))\n",
);

fn an_uncaught_exception_has_a_backtrace() {
    let expected = run(&[FAILING], "ocamlopt -g failing.ml -o a.out && OCAMLRUNPARAM=b ./a.out");
    let ran = run(&[FAILING], "ocamlpronk failing.ml && OCAMLRUNPARAM=b ./a.out");
    assert_eq!((ran.status, ran.errors), (Some(2), expected.errors.replace(" (inlined)", "")));
}

fn symbols_have_ocamls_names_and_lines() {
    let line =
        "ocamlpronk -g failing.ml && nm -l a.out | grep 'Failing.descend.*failing.ml:[1-3]$'";
    assert_eq!(run(&[FAILING], line).status, Some(0));
}

fn a_profile_has_ocamls_names_and_lines() {
    let text =
        "let rec spin n sum = if n = 0 then sum else spin (n - 1) ((sum * 31 + n) mod 1000003)
                let outer n = 1 + spin n 1
                let () = print_int (outer 50_000_000)";
    let line = "ocamlpronk a.ml && PRONK_PROFILE=out ./a.out && \
                grep 'a.ml:3).*A.outer (a.ml:2).*A.spin (a.ml:1) [0-9]*$' out";
    assert_eq!(run(&[("a.ml", text)], line).status, Some(0));
}

/// An interface is 12 bytes, and then a message that is usually compressed and begins with a name.
fn the_compilers_own_files_can_be_read() {
    let text = "external allow_compression : unit -> bool = \"caml_zstd_initialize\"
                let input = open_in_bin Sys.argv.(1)
                let _ = allow_compression (), seek_in input 12
                let () = print_string (fst (input_value input))";
    let line = "ocamlpronk a.ml && ./a.out \"$(ocamlopt -where)/stdlib__List.cmi\"";
    assert_prints(&run(&[("a.ml", text)], line), "Stdlib__List");
}

/// It takes any bytes as an argument and as input, and ends quietly when its reader has gone.
fn a_program_is_a_good_part_of_a_pipeline() {
    let text = r#"let line = read_line ()
                  let () = while true do Printf.printf "%S %S\n" Sys.argv.(1) line done"#;
    let line = r#"ocamlpronk a.ml && printf 'b\351\r\n' | ./a.out "$(printf 'a\377')" | head -1"#;
    assert_prints(&run(&[("a.ml", text)], line), "\"a\\255\" \"b\\233\\r\"\n");
}

fn first_uses_can_race_and_a_change_rebuilds() {
    let line = "cp -R \"$example\" 'my copy'; export XDG_CACHE_HOME=\"$PWD/my cache\"
                build() { 'my copy/ocamlpronk' -O0 hello.ml -o \"$1\" && \"./$1\"; }
                build one & build two; wait; ls 'my cache/ocamlpronk' | wc -l
                echo 'let x =' >> 'my copy/runtime/fibers.ml'
                build three 2>&1 | grep -c 'Syntax error'; ls 'my cache/ocamlpronk' | wc -l";
    assert_prints(&run(&[HELLO], line), "hello\nhello\n1\n1\n1\n");
}
