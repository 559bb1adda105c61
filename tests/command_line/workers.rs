//! Workers that share the standard streams, and the example that searches files with them.

use super::{WAYS, printed, printed_with};

#[test]
fn the_lines_of_several_workers_stay_whole() {
    let program = r#"
        (import (scheme base) (scheme write) (pronk workers))
        (define (write-lines word)
          (do ((count 0 (+ count 1))) ((= count 20000))
            (display word) (display " and ") (display word) (newline)))
        (define others (map (lambda (word) (spawn-worker (lambda () (write-lines word)))) '(a bb)))
        (write-lines 'ccc)
        (for-each join-worker others)"#;
    for (setup, run) in WAYS {
        let counted = printed(&format!("{setup} {run} | sort | uniq -c | tr -s ' '"), program);
        assert_eq!(counted, " 20000 a and a\n 20000 bb and bb\n 20000 ccc and ccc\n", "{run}");
    }
}

#[test]
fn a_closed_pipe_ends_a_worker_and_its_joiner_quietly() {
    let program = r#"
        (import (scheme base) (scheme write) (pronk workers))
        (join-worker (spawn-worker (lambda () (let again () (display "line\n") (again)))))"#;
    assert_eq!(printed("pronk p.scm | head -n 1", program), "line\n");
}

#[test]
fn a_program_ends_though_a_worker_runs() {
    let program = "
        (import (scheme base) (scheme write) (pronk workers))
        (spawn-worker (lambda () (let again () (again))))
        (display 'done)";
    for (setup, run) in WAYS {
        assert_eq!(printed(&format!("{setup} {run}; echo \" $?\""), program), "done 0\n", "{run}");
    }
}

#[test]
fn workers_and_children_that_have_ended_keep_no_descriptors() {
    let program = r#"
        (import (scheme base) (scheme write) (pronk fibers) (pronk process) (pronk workers))
        (run-fibers
         (lambda ()
           (do ((count 0 (+ count 1))) ((= count 200) (display 'done))
             (join-worker (spawn-worker values))
             (wait-for-process (start-process '("true") 'output 'pipe)))))"#;
    assert_eq!(printed("ulimit -n 32; pronk p.scm", program), "done");
}

#[test]
fn the_example_searches_a_tree() {
    let line = r#"
        mkdir -p tree/inner tree/.hidden
        printf 'no\na "cat" sat\n' > tree/inner/b
        printf 'cot' | tee tree/a > tree/.hidden/c
        printf 'cat\0' > tree/binary
        printf '\357\273\277cut\r\n\351\r cut\n' > tree/mixed
        ln -s .. tree/loop
        pronk search.scm '(: "c" any "t")' tree/ missing; echo "status $?"
        pronk search.scm c.t tree; echo "status $?""#;
    let expected = r#"{"path":"tree/a","line":1,"column":1,"match":"cot","text":"cot"}
{"path":"tree/inner/b","line":2,"column":4,"match":"cat","text":"a \"cat\" sat"}
{"path":"tree/mixed","line":1,"column":1,"match":"cut","text":"cut"}
{"path":"tree/mixed","line":2,"column":4,"match":"cut","text":"�\r cut"}
search: file-info: cannot examine "missing": No such file or directory
status 2
status 1
"#;
    assert_eq!(
        printed_with(line, "search.scm", include_str!("../../examples/search.scm")),
        expected
    );
}
