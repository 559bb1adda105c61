//! Profiles. Each program is made to do known shares of its work in known places.
//!
//! A profile counts the processor time of its own thread, so other work on the machine takes no part
//! of it. The callers take turns, so that a change in the processor's speed falls on both alike.

use super::{assert_has, printed, printed_with};

/// How far a share may be from the truth. With 150 independent samples this is over four standard
/// deviations, and samples of long turns are far steadier than independent ones.
const TOLERANCE: f64 = 0.15;

/// A loop that neither calls nor allocates, on line 2. It takes a few cycles for each step.
const SPIN: &str = "(define (spin steps)
  (do ((step 0 (+ step 1)) (sum 1 (remainder (+ (* sum 31) step) 1000003))) ((= step steps) sum)))
(define total 0)
(define (add! amount) (set! total (+ total amount)))
";

/// Lines 5 to 7, after `SPIN`. `heavy` has three quarters of the work.
fn two_callers(steps: u32) -> String {
    format!(
        "{SPIN}(define (heavy) (add! (spin (* 3 {steps}))))
         (define (light) (add! (spin {steps})))
         (define (both) (do ((turn 0 (+ turn 1))) ((= turn 10) total) (heavy) (light)))\n"
    )
}

/// Folded stacks.
#[derive(Debug)]
struct Profile(Vec<(String, u64)>);

impl Profile {
    /// Runs a line of shell that writes the profile `out`, given the program in a file.
    fn of_file(line: &str, name: &str, program: &str) -> Profile {
        let text =
            printed_with(&format!("{{ {line}; }} > log 2>&1; cat out || cat log"), name, program);
        let stack = |line: &str| {
            let (labels, weight) = line.rsplit_once(' ')?;
            Some((labels.to_owned(), weight.parse().ok()?))
        };
        Profile(text.lines().map(|line| stack(line).expect(&text)).collect())
    }

    fn of(line: &str, program: &str) -> Profile {
        Profile::of_file(line, "p.scm", program)
    }

    fn total(&self) -> u64 {
        self.0.iter().map(|(_, weight)| weight).sum()
    }

    /// The share of the stacks that have some phrases, in order.
    fn share(&self, phrases: &[&str]) -> f64 {
        let has_all = |labels: &str| {
            phrases
                .iter()
                .try_fold(labels, |rest, phrase| Some(rest.split_once(phrase)?.1))
                .is_some()
        };
        let matching = self.0.iter().filter(|(labels, _)| has_all(labels));
        matching.map(|(_, weight)| weight).sum::<u64>() as f64 / self.total() as f64
    }

    #[track_caller]
    fn assert_share(&self, phrases: &[&str], expected: f64) {
        let share = self.share(phrases);
        assert!((share - expected).abs() <= TOLERANCE, "{phrases:?} has {share} of {self:#?}");
    }

    #[track_caller]
    fn assert_blames_two_callers(&self, beneath: &str) {
        self.assert_share(&[beneath, "heavy (p.scm:5)", "spin (p.scm:2)"], 0.75);
        self.assert_share(&[beneath, "light (p.scm:6)", "spin (p.scm:2)"], 0.25);
    }
}

const RUN: &str = "pronk run --profile out p.scm";
const RUN_FOR_ALLOCATION: &str = "pronk run --profile-allocation out p.scm";
const STEPS: u32 = 3_000_000;

#[test]
fn two_callers_are_blamed_in_their_shares() {
    let program = two_callers(STEPS) + "(display (both))";
    for level in ["-O0", "-O1", "-O2"] {
        let profile = Profile::of(&format!("pronk run {level} --profile out p.scm"), &program);
        profile.assert_blames_two_callers("both (p.scm:7)");
    }
}

#[test]
fn an_executable_is_profiled() {
    let line = "pronk build p.scm -o p && rm p.scm && PRONK_PROFILE=out ./p";
    Profile::of(line, &(two_callers(STEPS) + "(display (both))")).assert_blames_two_callers("both");
}

#[test]
fn code_from_the_cache_is_profiled() {
    let line = format!("export PRONK_CACHE=cache PRONK_SPLIT=1; pronk p.scm; {RUN}; rm out; {RUN}");
    Profile::of(&line, &(two_callers(STEPS) + "(display (both))"))
        .assert_blames_two_callers("both");
}

#[test]
fn the_interpreter_is_profiled() {
    let line = "pronk run --interpret --profile out p.scm";
    Profile::of(line, &(two_callers(8_000) + "(display (both))")).assert_blames_two_callers("both");
}

#[test]
fn a_loaded_file_is_profiled() {
    let line = "echo '(load \"p.scm\")' > main.scm; pronk run --profile out main.scm";
    let profile = Profile::of(line, &(two_callers(STEPS) + "(display (both))"));
    // The compiler's own time is that of a native.
    let (heavy, light) =
        (profile.share(&["heavy", "spin (p.scm:2)"]), profile.share(&["light", "spin (p.scm:2)"]));
    assert!((heavy / (heavy + light) - 0.75).abs() <= TOLERANCE, "{profile:#?}");
}

#[test]
fn callers_are_seen_through_prompts_and_fibres() {
    let program = format!(
        "(import (scheme base) (scheme write) (pronk control) (pronk fibers)) {}\
         (define (outer) (+ 1 (run-fibers (lambda () (+ 2 (reset (+ 3 (both))))))))
         (display (outer))",
        two_callers(STEPS)
    );
    Profile::of(RUN, &program).assert_blames_two_callers("(p.scm:9);outer (p.scm:8)");
}

#[test]
fn workers_are_in_the_profile() {
    let import = "(import (scheme base) (scheme write) (pronk workers)) ";
    let program =
        format!("{import}{}(display (join-worker (spawn-worker both)))", two_callers(STEPS));
    Profile::of(RUN, &program).assert_blames_two_callers("[worker]");
}

#[test]
fn a_continuation_is_blamed_on_the_caller_that_resumes_it() {
    let program = "pronk-cps 1
        fun @main() {
          k = prompt('pause, @body, @keep)
          result = call @resumer(k)
          return display(result, standard-port(1))
        }
        fun @keep(value, k) { return k }
        fun @resumer(k) { result = call k(0)  return +(result, 1) }
        fun @body() {
          jump spin(abort('pause, 0), 1)
        spin(step, sum):
          if <(step, 30000000) then again else done
        again:
          jump spin(+(step, 1), remainder(+(*(sum, 31), step), 1000003))
        done:
          return sum
        }";
    let profile = Profile::of_file("pronk run --profile out p.cps", "p.cps", program);
    profile.assert_share(&["(p.cps:4)", "resumer (p.cps:8)", "body (p.cps:1"], 1.0);
    profile.assert_share(&["(p.cps:3)"], 0.0);
}

#[test]
fn natives_and_the_collector_are_shown() {
    let natives = "(define (power) (integer? (expt 7 (+ 2000000 (length (command-line))))))
                   (display (do ((turn 0 (+ turn 1)) (last #f (power))) ((= turn 4) last)))";
    Profile::of(RUN, natives).assert_share(&["power (p.scm:1);expt;[native]"], 1.0);

    let collecting = "(import (scheme base) (scheme write) (pronk weak))
        (define kept (make-list 1000000 0))
        (define (tidy) (collect-garbage) 1)
        (display (do ((turn 0 (+ turn (tidy)))) ((= turn 100) (length kept))))";
    Profile::of(RUN, collecting).assert_share(&["tidy (p.scm:3)", "[collector]"], 1.0);
}

#[test]
fn a_deep_recursion_is_folded_and_keeps_its_callers() {
    let program = format!(
        "{SPIN}(define (ping depth steps) (if (= depth 0) (spin steps) (+ 1 (pong depth steps))))
         (define (pong depth steps) (+ 1 (ping (- depth 1) steps)))
         (define (heavy) (add! (ping 500000 60000000)))
         (define (light) (add! (ping 500000 20000000)))
         (heavy) (light) (heavy) (light) (display total)"
    );
    let profile = Profile::of(RUN, &program);
    profile.assert_share(&["heavy (p.scm:7)", "pong (p.scm:6)", "spin"], 0.75);
    profile.assert_share(&["light (p.scm:8)", "pong (p.scm:6)", "spin"], 0.25);
    assert!(profile.0.iter().all(|(labels, _)| labels.matches(';').count() < 10), "{profile:#?}");
}

#[test]
fn allocation_is_blamed_on_the_expression_that_allocates() {
    // A pair has 16 bytes, and a vector 8 for its header and for each element.
    let program = "(define kept (make-vector 3))
        (define (small item) (cons item item))
        (define (medium item) (vector item item item item item))
        (define (large) (make-vector 99999 0))
        (do ((turn 0 (+ turn 1))) ((= turn 2000000))
          (vector-set! kept 0 (small turn))
          (vector-set! kept 1 (medium turn))
          (when (= 0 (remainder turn 12500)) (vector-set! kept 2 (large))))
        (write (vector-ref kept (length (command-line))))";
    let profile = Profile::of(RUN_FOR_ALLOCATION, program);
    profile.assert_share(&["(p.scm:7);medium (p.scm:3)"], 0.375);
    profile.assert_share(&["(p.scm:8);large (p.scm:4)"], 0.5);
    assert!((0.08..0.17).contains(&profile.share(&["(p.scm:6);small (p.scm:2)"])), "{profile:#?}");
    assert!((230_000_000..280_000_000).contains(&profile.total()), "{profile:#?}");
}

#[test]
fn a_native_is_blamed_for_what_it_allocates_once_the_nursery_is_full() {
    // Each list has 100,000 pairs of 16 bytes, which is more than the first nursery.
    let program = "(define text (make-string 200002 #\\space))
        (do ((at 1 (+ at 2))) ((> at 200000)) (string-set! text at #\\1))
        (string-set! text 0 #\\() (string-set! text 200001 #\\))
        (define (parse) (read (open-input-string text)))
        (do ((turn 0 (+ turn 1)) (sum 0 (+ sum (car (parse))))) ((= turn 20) (write sum)))";
    let profile = Profile::of(RUN_FOR_ALLOCATION, program);
    assert!(profile.share(&["parse (p.scm:4)"]) > 0.9, "{profile:#?}");
    assert!((29_000_000..42_000_000).contains(&profile.total()), "{profile:#?}");
}

#[test]
fn the_profile_is_written_however_the_run_ends() {
    for (ending, status) in [("(exit 3)", 3), ("(car total)", 70), ("(emergency-exit 4)", 4)] {
        let program = format!("{SPIN}(add! (spin 20000000)) {ending}");
        let text = printed(&format!("{RUN}; echo status $?; cat out"), &program);
        let phrases = [
            "of processor time",
            "%  spin (p.scm:2)",
            &format!("status {status}"),
            ";spin (p.scm:2) ",
        ];
        assert_has(&text, &phrases);
    }
}

#[test]
fn the_profile_is_written_after_a_signal() {
    let program = format!(
        "{SPIN}(add! (spin 20000000)) (display \"kept\") (close-port (open-output-file \"ready\"))
         (add! (spin (expt 2 59)))"
    );
    let line = format!(
        "sh -c '(until [ -e ready ]; do kill -0 $$ || exit; sleep 0.05; done; kill -INT $$) & exec env --default-signal {RUN}'; echo status $?; cat out; ls"
    );
    let phrases =
        ["kept", "%  spin (p.scm:2)", "status 130", ";spin (p.scm:2) ", "out\np.scm\nready\n"];
    assert_has(&printed(&line, &program), &phrases);
}

#[test]
fn waiting_is_not_broken_off() {
    let program = "(import (scheme base) (scheme write) (pronk ffi))
        (define nap (c-function \"usleep\" (int) int))
        (write (do ((turn 0 (+ turn 1)) (failures 0 (- failures (nap 500)))) ((= turn 200) failures)))";
    assert_eq!(printed(&format!("{RUN} 2> log || cat log"), program), "0");
}

#[test]
fn a_file_that_cannot_be_written_is_refused_before_the_run() {
    let program = "(display \"ran\")";
    for (out, reason) in
        [("missing/out", "No such file"), (".", "Is a directory"), ("p.scm/out", "Not a directory")]
    {
        let text =
            printed(&format!("pronk run --profile {out} p.scm; echo status $?; ls"), program);
        assert_has(
            &text,
            &[
                &format!("error: cannot write the profile to `{out}`: {reason}"),
                "status 2\np.scm\n",
            ],
        );
        assert!(!text.contains("ran"), "{text}");
    }
    let text = printed("pronk run --profile p.scm p.scm; cat p.scm", program);
    assert_has(&text, &["error: the output would overwrite the source file", program]);
    let text = printed("cp p.scm a.sld; pronk run --profile a.sld p.scm; cat a.sld", program);
    assert_has(&text, &["error: the output would overwrite the source file `a.sld`", program]);
}

#[test]
fn a_failed_write_leaves_the_old_file() {
    let program = format!("{SPIN}(add! (spin 20000000))");
    let line = "echo old > out.svg; (ulimit -f 0; pronk run --profile out.svg p.scm; echo status $?) | cat; cat out.svg; ls";
    let phrases = [
        "cannot write the profile to `out.svg`: File too large",
        "status 70\nold\nout.svg\np.scm\n",
    ];
    assert_has(&printed(line, &program), &phrases);
}

#[test]
fn names_stay_text() {
    let program = SPIN.replace("spin", "|<script>&;\\n|")
        + "(add! (|<script>&;\\n| 20000000)) (display total)";
    let picture = printed("pronk run --profile out.svg p.scm > log 2>&1; cat out.svg", &program);
    assert_has(
        &picture,
        &["<svg xmlns", "<title>&lt;script&gt;&amp;;\u{fffd} (p.scm:2): ", "</svg>"],
    );
    assert!(!picture.contains("<script"), "{picture}");
    Profile::of(RUN, &program).assert_share(&[";<script>&,\u{fffd} (p.scm:2)"], 1.0);
}
