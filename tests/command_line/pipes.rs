//! The command's own reading and writing, when a standard stream is non-blocking, closed or full.

use std::io::{Read, Write, pipe};
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::process::{Child, Command, Stdio};
use std::ptr::{null, null_mut};
use std::time::Duration;
use std::{fs, thread};

use crate::{assert_has, printed};

fn pronk(words: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pronk"));
    command.args(words.split(' ')).env("PRONK_CACHE", "off").stdin(Stdio::null());
    command
}

fn make_non_blocking(end: &impl AsRawFd) {
    // SAFETY: this only sets a flag of an open descriptor.
    assert_eq!(unsafe { libc::fcntl(end.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) }, 0);
}

/// Returns once a process is waiting for a descriptor, or has ended.
fn wait_until_it_sleeps(child: &mut Child) {
    // Unless it is seen to be in `poll`, a sleep that lasts this many looks must do.
    const MOST_LOOKS: usize = 200;
    let process = format!("/proc/{}", child.id());
    let mut looks_asleep = 0;
    while child.try_wait().unwrap().is_none() && looks_asleep < MOST_LOOKS {
        if fs::read_to_string(format!("{process}/wchan")).is_ok_and(|at| at.contains("poll")) {
            return;
        }
        let is_asleep = fs::read_to_string(format!("{process}/stat")).unwrap().contains(") S ");
        looks_asleep = if is_asleep { looks_asleep + 1 } else { 0 };
        thread::sleep(Duration::from_millis(10));
    }
}

/// What a command prints, on both streams, into a non-blocking pipe that is full when it starts.
fn printed_into_full_pipe(mut command: Command) -> (String, Option<i32>) {
    let (mut reader, mut writer) = pipe().unwrap();
    make_non_blocking(&writer);
    let mut filling = 0;
    while let Ok(count) = writer.write(&[b' '; 4096]) {
        filling += count;
    }
    let mut child = command.stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
    drop(command);
    wait_until_it_sleeps(&mut child);
    let mut text = String::new();
    reader.read_to_string(&mut text).unwrap();
    (text.split_off(filling), child.wait().unwrap().code())
}

#[test]
fn output_waits_for_a_full_pipe() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [("p.scm", "(display 1)"), ("wrong.scm", "(oops)"), ("p.lam", "1 + 2")] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    for (words, input) in [
        ("emit cps p.scm", None),
        ("check wrong.scm", None),
        ("lambda eval --trace p.lam", None),
        ("lambda compare p.lam", None),
        ("completions bash", None),
        ("--help", None),
        ("run --quickly p.scm", None),
        ("repl", Some("p.lam")),
        ("repl", Some("wrong.scm")),
    ] {
        let command = || {
            let mut command = pronk(words);
            if let Some(name) = input {
                command.stdin(fs::File::open(folder.path().join(name)).unwrap());
            }
            command.current_dir(folder.path());
            command
        };
        let usual = command().output().unwrap();
        let text = String::from_utf8([usual.stdout, usual.stderr].concat()).unwrap();
        assert!(!text.is_empty(), "{words}");
        assert_eq!(printed_into_full_pipe(command()), (text, usual.status.code()), "{words}");
    }
}

#[test]
fn input_waits_for_an_empty_pipe() {
    for (words, start, rest) in
        [("run -", "(display ", "42)"), ("lambda eval -", "6 *", " 7"), ("repl", "(* 6\n", "7)")]
    {
        let (reader, mut writer) = pipe().unwrap();
        make_non_blocking(&reader);
        writer.write_all(start.as_bytes()).unwrap();
        let mut child = pronk(words).stdin(reader).stdout(Stdio::piped()).spawn().unwrap();
        wait_until_it_sleeps(&mut child);
        writer.write_all(rest.as_bytes()).expect(words);
        drop(writer);
        let ran = child.wait_with_output().unwrap();
        assert_eq!((ran.stdout.trim_ascii(), ran.status.code()), (&b"42"[..], Some(0)), "{words}");
    }
}

#[test]
fn the_repl_waits_for_a_terminal_that_is_non_blocking() {
    let (mut keyboard, mut terminal) = (0, 0);
    // SAFETY: the call fills in two new descriptors, which nothing else owns.
    let (mut keyboard, terminal) = unsafe {
        assert_eq!(libc::openpty(&mut keyboard, &mut terminal, null_mut(), null(), null()), 0);
        (fs::File::from_raw_fd(keyboard), OwnedFd::from_raw_fd(terminal))
    };
    make_non_blocking(&terminal);
    let home = tempfile::tempdir().unwrap();
    let mut repl = pronk("repl");
    repl.env("HOME", home.path()).env("TERM", "dumb");
    let mut child = repl.stdin(terminal).stdout(Stdio::piped()).spawn().unwrap();
    wait_until_it_sleeps(&mut child);
    keyboard.write_all(b"(exit 42)\n").unwrap();
    assert_eq!(child.wait_with_output().unwrap().status.code(), Some(42));
}

#[test]
fn a_closed_descriptor_is_not_taken_by_a_file() {
    let program = r#"(call-with-output-file "data"
                       (lambda (port)
                         (display "output") (flush-output-port)
                         (display "error" (current-error-port))
                         (display "data" port)))"#;
    for command in ["pronk p.scm <&-", "pronk repl <p.scm"] {
        let line = format!("{command} >&- 2>&-; echo $?; cat data");
        assert_eq!(printed(&line, program), "0\ndata", "{command}");
    }
    let line = "pronk build -c --stats p.scm -o closed.o <&- >&- 2>&-; \
                pronk build -c p.scm -o open.o; cmp closed.o open.o; echo $?";
    assert_eq!(printed(line, program), "0\n");
}

#[test]
fn a_failure_that_cannot_be_reported_keeps_its_status() {
    for errors in ["2>&-", "2>/dev/full"] {
        for (command, status) in [("check p.scm", 1), ("--quickly p.scm", 2), ("missing.scm", 1)] {
            let line = format!("pronk {command} {errors}; echo $?");
            assert_eq!(printed(&line, "(oops)"), format!("{status}\n"), "{line}");
        }
    }
}

#[test]
fn the_command_says_when_its_own_output_is_lost() {
    for command in ["emit cps p.scm", "lambda eval p.scm", "repl <p.scm", "--help"] {
        let printed = printed(&format!("pronk {command} >/dev/full; echo $?"), "1");
        assert_has(&printed, &["cannot write to standard output: No space", "\n70\n"]);
    }
}

#[test]
fn a_signal_does_not_lose_what_the_repl_has_written() {
    let program = r#"(begin (display "kept" (open-output-file "data"))
                            (close-port (open-output-file "ready"))
                            (let spin () (spin)))"#;
    let line = "mkfifo ready; pronk repl <p.scm & timeout 60 cat ready; \
                kill $!; wait $! 2>/dev/null; cat data";
    assert_eq!(printed(line, program), "kept");
}
