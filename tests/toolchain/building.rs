//! `pronk build`: what it writes, and how it fails.

use std::fs;
use std::os::unix::process::ExitStatusExt;

use crate::{HELLO, Scratch, fails, succeeds};

const SUM: &str = "(import (scheme base) (scheme read) (scheme write))
(define (sum tree)
  (if (pair? tree)
      (+ (sum (car tree))
         (sum (cdr tree)))
      (if (null? tree) 0 tree)))
(write (guard (error (#t (sum '((1.5 2) (3 (4)))))) (sum (list 1 (read)))))";

#[test]
fn a_failed_build_says_why_and_leaves_the_old_output() {
    let undefined = "(import (pronk ffi)) (c-function \"not_defined_anywhere\" () void)";
    let files = [("hello.scm", HELLO), ("bad.scm", "("), ("c.scm", undefined), ("out", "old")];
    let scratch = Scratch::with(&files);
    let build = || scratch.command("pronk build hello.scm -o out");
    let mut without_cc = scratch.command("env -u CC PATH=");
    without_cc.args([env!("CARGO_BIN_EXE_pronk"), "build", "hello.scm", "-o", "out"]);
    fails(&mut without_cc, 1, "there is no `cc` to link with");
    fails(build().env("CC", "false"), 1, "`false` failed to link");
    fails(build().env("CC", "true"), 1, "`true` wrote no executable");
    fails(build().env("TMPDIR", scratch.path("missing")), 1, "temporary folder");
    fails(build().args(["--link", "missing.o"]), 1, "missing.o");
    fails(&mut scratch.command("pronk build bad.scm -o out"), 1, "bad.scm:1:1");
    fails(&mut scratch.command("pronk build c.scm -o out"), 1, "not_defined_anywhere");
    fails(&mut scratch.command("pronk build -c hello.scm -o missing/out"), 1, "cannot write");
    assert_eq!(scratch.read("out"), "old");
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), files.len());
}

#[test]
fn the_output_never_overwrites_a_source() {
    let main = "(import (scheme base)) (include \"part.scm\")";
    let scratch = Scratch::with(&[("main.scm", main), ("part.scm", "1"), ("extra.o", "")]);
    std::os::unix::fs::symlink("main.scm", scratch.path("soft")).unwrap();
    fs::hard_link(scratch.path("main.scm"), scratch.path("hard")).unwrap();
    for output in ["main.scm", "./main.scm", "soft", "hard", "part.scm", "extra.o"] {
        let mut build = scratch.command("pronk build --link extra.o main.scm -o");
        fails(build.arg(output), 2, "would overwrite the source");
    }
    assert_eq!([scratch.read("main.scm"), scratch.read("part.scm")], [main, "1"]);
}

#[test]
fn names_can_hold_spaces_quotes_and_a_leading_dash() {
    let scratch = Scratch::with(&[("-a 'b' \"$c\".scm", HELLO), ("empty.c", "")]);
    let temporary = scratch.path("a, 'b'");
    fs::create_dir(&temporary).unwrap();
    succeeds(scratch.command("cc -c empty.c -o").arg("./-x y.o"));
    let mut build = scratch.command("pronk build");
    build.args(["-o=-d 'e' \"f\";", "--link=-x y.o", "--", "-a 'b' \"$c\".scm"]);
    succeeds(build.env("TMPDIR", temporary).env("CC", "cc -O1"));
    assert_eq!(succeeds(scratch.command("env").arg("./-d 'e' \"f\";")), "hello");
}

#[test]
fn objects_are_written_for_both_targets_and_no_others() {
    let scratch = Scratch::with(&[("sum.scm", SUM)]);
    for (architecture, machine) in [("x86_64", "X86-64"), ("aarch64", "AArch64")] {
        let line = format!("pronk build -c --target {architecture}-unknown-linux-gnu sum.scm -o o");
        succeeds(scratch.command(&line).env("PRONK_VERIFY", "1"));
        assert!(scratch.run("readelf -h o").contains(machine));
    }
    for target in
        ["riscv64gc-unknown-linux-gnu", "aarch64-apple-darwin", "x86_64-linux-android", "?"]
    {
        let mut build = scratch.command("pronk build -c sum.scm -o o --target");
        fails(build.arg(target), 2, "x86_64-unknown-linux-gnu and aarch64-unknown-linux-gnu");
    }
}

#[test]
fn hello_is_small_and_needs_only_the_c_libraries() {
    let scratch = Scratch::with(&[("hello.scm", HELLO)]);
    scratch.run("pronk build hello.scm -o hello");
    scratch.run("strip hello");
    assert_eq!(scratch.run("./hello"), "hello");
    assert!(scratch.path("hello").metadata().unwrap().len() < 500_000);
    let headers = scratch.run("readelf -W --dynamic --segments hello");
    for needed in headers.lines().filter(|line| line.contains("NEEDED")) {
        let system = ["[libc.", "[libm.", "[libgcc_s.", "[libdl.", "[libpthread.", "[ld-linux"];
        assert!(system.iter().any(|name| needed.contains(name)), "{needed}");
    }
    assert!(headers.lines().any(|line| line.contains("GNU_STACK") && line.contains(" RW ")));
    assert!(!headers.contains("TEXTREL"));
}

#[test]
fn no_memory_is_writable_and_executable() {
    let program = "(import (scheme base) (scheme file) (pronk ffi))
        (c-callback () void newline)
        (write-string (call-with-input-file \"/proc/self/maps\"
                        (lambda (port) (read-string 1000000 port))))";
    let scratch = Scratch::with(&[("maps.scm", program)]);
    scratch.run("pronk build maps.scm -o maps");
    for maps in [scratch.run("pronk maps.scm"), scratch.run("./maps")] {
        assert!(maps.contains(" r-xp ") && !maps.contains(" rwx"), "{maps}");
    }
}

#[test]
fn prologues_can_be_kept() {
    let scratch = Scratch::with(&[("sum.scm", SUM)]);
    let run =
        |line: &str, keep: &str| succeeds(scratch.command(line).env("PRONK_KEEP_PROLOGUES", keep));
    let pushes = |keep| {
        run("pronk emit asm --target x86_64-unknown-linux-gnu sum.scm", keep)
            .matches("push")
            .count()
    };
    assert!(pushes("1") > pushes("0"));
    run("pronk build sum.scm -o sum", "1");
    for line in ["pronk -O0 sum.scm", "pronk -O2 sum.scm", "./sum"] {
        assert_eq!(run(line, "1"), "10.5");
    }
}

#[test]
fn symbols_and_lines_lead_to_the_source() {
    let scratch = Scratch::with(&[("sum.scm", SUM)]);
    scratch.run("pronk build -g sum.scm -o sum");
    let symbols = scratch.run("nm -S sum");
    let symbol = symbols.lines().find(|line| line.ends_with(" t sum")).unwrap();
    let mut numbers = symbol.split(' ').map(|field| u64::from_str_radix(field, 16).unwrap());
    let (start, size) = (numbers.next().unwrap(), numbers.next().unwrap());
    let addresses = (start..start + size).map(|address| format!("{address:x}"));
    let places = succeeds(scratch.command("addr2line -s -e sum").args(addresses));
    for line in 3..=5 {
        assert!(places.contains(&format!("sum.scm:{line}\n")), "{places}");
    }
    assert!(places.lines().all(|place| place.starts_with("sum.scm:")), "{places}");
}

#[test]
fn a_build_that_is_killed_leaves_no_temporary_files() {
    for signal in ["INT", "TERM", "KILL"] {
        // The linker kills pronk, once it has seen that there is something to leave behind.
        let linker = format!("ls \"$TMPDIR\" > seen; kill -{signal} $PPID");
        let scratch = Scratch::with(&[("hello.scm", HELLO), ("linker.sh", &linker)]);
        let temporary = scratch.path("temporary");
        fs::create_dir(&temporary).unwrap();
        let mut build = scratch.command("env --default-signal");
        build.args([env!("CARGO_BIN_EXE_pronk"), "build", "hello.scm", "-o", "hello"]);
        let ended = build.env("CC", "sh linker.sh").env("TMPDIR", &temporary).output().unwrap();
        assert_eq!(ended.status.code(), None, "{ended:?}");
        assert!(scratch.read("seen").contains("program.o"));
        assert_eq!(fs::read_dir(&temporary).unwrap().count(), 0, "{signal}");
    }
}

#[test]
fn a_build_that_is_killed_while_it_writes_leaves_only_the_old_output() {
    let fatal_write = "#include <signal.h>\n long write() { return raise(SIGTERM); }";
    let scratch =
        Scratch::with(&[("hello.scm", HELLO), ("hello.o", "old"), ("fatal.c", fatal_write)]);
    scratch.run("cc -shared -fPIC fatal.c -o fatal.so");
    let mut build = scratch.command("env --default-signal LD_PRELOAD=./fatal.so");
    build.args([env!("CARGO_BIN_EXE_pronk"), "build", "-c", "hello.scm", "-o", "hello.o"]);
    assert_eq!(build.output().unwrap().status.signal(), Some(libc::SIGTERM));
    assert_eq!(scratch.run("ls -A"), "fatal.c\nfatal.so\nhello.o\nhello.scm\n");
    assert_eq!(scratch.read("hello.o"), "old");
}

#[test]
fn executables_call_the_systems_libm() {
    // C's functions set `errno` to EDOM, which is 33.
    let program = "(import (scheme base) (scheme write) (pronk ffi))
        ((c-function \"sqrt\" (double) double) -4.0)
        (write (c-errno))";
    let scratch = Scratch::with(&[("root.scm", program)]);
    scratch.run("pronk build root.scm -o root");
    assert_eq!(scratch.run("./root"), "33");
}

#[test]
fn the_runtime_defines_nothing_of_the_c_libraries() {
    let scratch = Scratch::with(&[]);
    scratch.run("pronk runtime lib");
    let symbols = scratch.run("readelf -W --syms lib/libpronk_runtime.a");
    let mut defined = Vec::new();
    for line in symbols.lines() {
        if let [.., "GLOBAL" | "WEAK", _, section, name] =
            line.split_whitespace().collect::<Vec<_>>()[..]
            && section != "UND"
        {
            defined.push(name);
        }
    }
    assert!(defined.contains(&"pronk_main"));
    let is_ours = |name: &str| {
        name.starts_with("pronk")
            || name.contains("rust")
            || name.starts_with("_ZN")
            || name.starts_with("_R")
    };
    let others: Vec<&str> = defined.into_iter().filter(|name| !is_ours(name)).collect();
    assert_eq!(others, [""; 0]);
}

#[test]
fn a_frame_of_several_pages_probes_each() {
    // All the elements are read before any is used, so they are all spilled.
    let count = 3000;
    let reads: String = (0..count).map(|n| format!("x{n} = vector-ref(v, {n})\n")).collect();
    let names: Vec<String> = (0..count).rev().map(|n| format!("x{n}")).collect();
    let program = format!(
        "pronk-cps 1 fun @main() {{ v = make-vector({count}, 7) {reads} vector-set!(v, 0, 1)
         w = vector({}) write(vector-ref(w, 2999), standard-port(1)) return 0 }}",
        names.join(", ")
    );
    let scratch = Scratch::with(&[("wide.cps", &program)]);
    for (target, step) in
        [("x86_64", "subq      $0x1000, %rsp"), ("aarch64", "stur      wzr, [sp]")]
    {
        let line = format!("pronk emit asm -O0 --target {target}-unknown-linux-gnu wide.cps");
        let listing = scratch.run(&line);
        let main = listing.split("stub/").next().unwrap();
        assert!(main.contains(step), "{target}");
    }
    for level in ["-O0", "-O2"] {
        assert_eq!(scratch.run(&format!("pronk {level} wide.cps")), "7");
    }
}

#[test]
fn too_much_literal_data_is_refused_at_its_use() {
    let text = "x".repeat(13 << 20);
    let program = format!("(import (scheme base) (scheme write))\n(newline)\n(display \"{text}\")");
    let scratch = Scratch::with(&[("large.scm", &program)]);
    for line in ["pronk large.scm", "pronk --interpret large.scm", "pronk build large.scm -o large"]
    {
        fails(&mut scratch.command(line), 1, "can take at most 48 MiB");
        fails(&mut scratch.command(line), 1, "large.scm:3:1");
    }
}
