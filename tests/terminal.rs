//! The REPL on a real terminal, which tmux provides. Without tmux these tests are ignored.

#[path = "support/deadline.rs"]
mod deadline;

use std::process::{Command, ExitCode};
use std::time::{Duration, Instant};

use libtest_mimic::{Arguments, Completion, Trial};
use tempfile::TempDir;

/// How long a test waits for the screen to show something.
const PATIENCE: Duration = Duration::from_secs(60);
const POLLING_INTERVAL: Duration = Duration::from_millis(20);

/// A REPL on a screen of 60 columns, with a tmux server, a home and a folder of its own.
struct Terminal {
    folder: TempDir,
}

impl Terminal {
    fn start() -> Terminal {
        let terminal = Terminal { folder: tempfile::tempdir().unwrap() };
        let seconds = deadline::USUAL_SECONDS.to_string();
        let session = ["new-session", "-d", "-x", "60", "-y", "100"];
        let repl = ["timeout", "--foreground", &seconds, env!("CARGO_BIN_EXE_pronk"), "repl"];
        terminal.tmux(&[&session[..], &repl, &["--heap-limit", "2G"]].concat());
        terminal.await_prompt_after("Ctrl-D leaves.");
        terminal
    }

    fn command(&self) -> Command {
        let mut command = deadline::command_within(deadline::USUAL_SECONDS, "tmux");
        command.args(["-u", "-f", "/dev/null", "-S"]).arg(self.folder.path().join(".socket"));
        command.current_dir(self.folder.path()).env("HOME", self.folder.path()).env_remove("TMUX");
        command
    }

    fn tmux(&self, arguments: &[&str]) -> String {
        let ran = self.command().args(arguments).output().unwrap();
        assert!(ran.status.success(), "{arguments:?}: {}", String::from_utf8_lossy(&ran.stderr));
        String::from_utf8(ran.stdout).unwrap()
    }

    /// Types some text, in which `\r` is Enter, `\t` is Tab and `\x03` is Ctrl-C.
    fn press(&self, keys: &str) {
        self.tmux(&["send-keys", "-l", "--", keys]);
    }

    /// Waits until what `capture-pane` gives with some options is as wanted, and gives that.
    fn await_screen(&self, options: &str, is_wanted: impl Fn(&str) -> bool) -> String {
        let started = Instant::now();
        loop {
            let screen = self.tmux(&["capture-pane", options]);
            if is_wanted(screen.trim_end()) {
                return screen;
            }
            assert!(started.elapsed() < PATIENCE, "the screen stayed as:\n{}", screen.trim_end());
            std::thread::sleep(POLLING_INTERVAL);
        }
    }

    fn await_text(&self, text: &str) {
        self.await_screen("-p", |screen| screen.contains(text));
    }

    fn await_prompt_after(&self, text: &str) -> String {
        self.await_screen("-p", |screen| screen.contains(text) && screen.ends_with("\n>"))
    }

    /// Types an entry, and waits for some text and then for the next prompt.
    fn enter(&self, keys: &str, text: &str) -> String {
        self.press(&format!("{keys}\r"));
        self.await_prompt_after(text)
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        _ = self.command().arg("kill-server").output();
    }
}

fn lines_are_indented_and_values_are_named(terminal: &Terminal) {
    let shown = "> (define (f x)\n    (if x\n        \"a\nb\"\n        2))\n";
    terminal.enter("(define (f x)\r(if x\r\"a\rb\"\r2))", shown);
    terminal.enter("(f #t)", "\n$1 = \"a\\nb\"\n");
    terminal.enter("(list\r  \t(string-length $1))", "> (list\n   (string-length $1))\n$2 = (3)\n");
}

fn the_matching_bracket_is_marked_until_the_entry_ends(terminal: &Terminal) {
    const REVERSE_VIDEO: &str = "7m";
    terminal.press("(list (string #\\() \"(\")");
    terminal.await_screen("-pe", |screen| {
        screen.contains("\"(\")")
            && screen
                .split_once(REVERSE_VIDEO)
                .is_some_and(|(_, rest)| rest.starts_with('(') && rest.contains("list (string"))
    });
    terminal.enter("", "$1 = (\"(\" \"(\")");
    terminal.await_screen("-pe", |screen| !screen.contains(REVERSE_VIDEO));
}

fn tab_completes_files_commands_and_names(terminal: &Terminal) {
    let folder = terminal.folder.path().join("some folder");
    std::fs::create_dir(&folder).unwrap();
    std::fs::write(folder.join("greeting.scm"), "(define (salutation) 'hello)").unwrap();
    terminal.enter("(load \"so\tgr\t\")", "> (load \"some folder/greeting.scm\")");
    terminal.enter(",desc\tsalu\t", "> ,describe salutation\nsalutation is a procedure");
}

fn values_are_laid_out_and_cut_short(terminal: &Terminal) {
    let (a, b) = ("a".repeat(30), "b".repeat(30));
    let shown = format!("$1 = ((1 . \"{a}\")\n      (2 . \"{b}\"))\n");
    terminal.enter("(map cons '(1 2) (map (lambda (c) (make-string 30 c)) '(#\\a #\\b)))", &shown);
    terminal.enter(
        "(let ((x (list 1 2))) (set-cdr! (cdr x) x) (cons 0 x))",
        "$2 = (0 . #0=(1 2 . #0#))",
    );
    let screen =
        terminal.enter("(make-list 1000000 7)", "7 …)\n; cut short: (write $3) writes it all");
    assert!(screen.contains("$3 = (7 7 7 ") && screen.contains("Ctrl-D leaves."), "{screen}");
    terminal.enter("(length $3)", "$4 = 1000000");
}

fn a_paste_may_have_both_forms_and_commands(terminal: &Terminal) {
    terminal.tmux(&["set-buffer", "(define (f)\n  1)\n,trace f\n(f)"]);
    terminal.tmux(&["paste-buffer", "-p"]);
    terminal.enter("", "; tracing f\n(f)\n=> 1\n$1 = 1\n");
}

/// It spins at the bottom, so that the heap does not fill however slowly the test runs.
fn an_interrupt_does_not_walk_a_whole_recursion(terminal: &Terminal) {
    terminal.enter("(define (spin)\r(write 'DEEP) (newline) (do () (#f)))", "(#f)))");
    terminal.enter("(define (f n) (if (= n 0) (spin) (+ (f (- n 1)) n)))", " n)))");
    terminal.press("(f 20000000)\r");
    terminal.await_text("\nDEEP");
    terminal.press("\x03");
    terminal.await_prompt_after("deeper calls were not counted");
    terminal.enter(",backtrace 3", "n = 2\n");
    terminal.press("(unfinished\x03");
    terminal.await_prompt_after("(unfinished");
    terminal.enter("(+ 1 2)", "$1 = 3");
}

macro_rules! tests {
    ($($test:ident,)*) => { [$((stringify!($test), $test as fn(&Terminal))),*] };
}

fn main() -> ExitCode {
    let tests = tests![
        lines_are_indented_and_values_are_named,
        the_matching_bracket_is_marked_until_the_entry_ends,
        tab_completes_files_commands_and_names,
        values_are_laid_out_and_cut_short,
        a_paste_may_have_both_forms_and_commands,
        an_interrupt_does_not_walk_a_whole_recursion,
    ];
    let has_tmux = Command::new("tmux").arg("-V").output().is_ok();
    let trial = |(name, test): (&str, fn(&Terminal))| {
        Trial::ignorable_test(name, move || {
            if !has_tmux {
                return Ok(Completion::ignored_with("tmux is not on the path"));
            }
            test(&Terminal::start());
            Ok(Completion::Completed)
        })
    };
    libtest_mimic::run(&Arguments::from_args(), tests.map(trial).into()).exit_code()
}
