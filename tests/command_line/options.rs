//! Commands, options and exit statuses.

use crate::{WAYS, assert_has, printed};

#[test]
fn each_ending_has_its_status() {
    for (program, status) in [
        ("1", 0),
        ("(exit)", 0),
        ("(exit #f)", 1),
        ("(exit 7)", 7),
        ("(emergency-exit 3)", 3),
        ("(car 1)", 70),
        ("(raise 'up)", 70),
    ] {
        for (prepare, run) in WAYS {
            let line = format!("{prepare} {run} 2>/dev/null; echo $?");
            assert_eq!(printed(&line, &format!("(display 'a) {program}")), format!("a{status}\n"));
        }
    }
}

#[test]
fn a_rejected_program_does_not_start() {
    for command in ["run", "check", "emit asm", "build -o p"] {
        let printed = printed(&format!("pronk {command} p.scm; echo $?; ls"), "(display 1) (oops)");
        assert!(printed.starts_with("error: unbound name `oops`"), "{printed}");
        assert!(printed.ends_with("\n1\np.scm\n"), "{printed}");
    }
}

#[test]
fn wrong_command_lines_have_status_two() {
    for (line, reason) in [
        ("pronk -O3 p.scm", "the levels are 0, 1 and 2"),
        ("pronk --heap-limit lots p.scm", "is not a size"),
        ("PRONK_HEAP_LIMIT=lots pronk p.scm", "PRONK_HEAP_LIMIT"),
        ("pronk run --quickly p.scm", "--quickly"),
        ("pronk run", "FILE"),
        ("pronk build p.scm", "-o"),
        ("pronk build p.scm -o p.scm", "would overwrite"),
        ("pronk emit nothing p.scm", "possible values"),
        ("pronk completions nothing", "possible values"),
    ] {
        assert_has(&printed(&format!("{line}; echo status $?"), "1"), &[reason, "status 2\n"]);
    }
}

#[test]
fn words_after_the_file_belong_to_the_program() {
    for (prepare, run) in WAYS {
        let line = format!("{prepare} {run} -O9 --help 'a b'");
        assert_eq!(printed(&line, "(write (cdr (command-line)))"), r#"("-O9" "--help" "a b")"#);
    }
}

#[test]
fn options_may_come_before_the_command() {
    let line = "pronk -O 1 -I run --heap-limit 64M p.scm; pronk -I . run p.scm; \
                pronk -o p.o -c build p.scm; ls";
    assert_eq!(printed(line, "(display 1)"), "11p.o\np.scm\n");
}

#[test]
fn a_dash_is_standard_input() {
    assert_eq!(printed("pronk - <p.scm; pronk check - <p.scm", "(display 42)"), "42");
}

#[test]
fn every_stage_can_be_printed_at_every_level() {
    let program = "(define (count n) (if (= n 0) 0 (+ 1 (count (- n 1))))) (exit (count 3))";
    for stage in ["tree", "cps", "optimized", "closures", "flat", "clif", "asm"] {
        for level in 0..=2 {
            let line = format!("pronk emit -O{level} {stage} p.scm; echo status $?");
            assert_has(&printed(&line, program), &["count", "status 0\n"]);
        }
    }
}

#[test]
fn statistics_go_to_standard_error() {
    for line in ["pronk --stats p.scm", "pronk build p.scm -o p; PRONK_STATS=1 ./p"] {
        assert_eq!(printed(&format!("{line} 2>/dev/null"), "(display 1)"), "1");
        assert_has(&printed(line, "1"), &["allocated", "collections"]);
    }
}

#[test]
fn help_and_completions_name_the_commands() {
    for words in ["--help", "completions bash", "completions zsh", "completions fish"] {
        let printed = printed(&format!("pronk {words}"), "");
        for command in ["run", "build", "emit", "check", "repl", "lambda", "completions"] {
            assert_has(&printed, &[command]);
        }
    }
    assert_eq!(printed("pronk --version", ""), format!("pronk {}\n", env!("CARGO_PKG_VERSION")));
}
