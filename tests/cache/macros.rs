//! Programs whose transformers do or do not look outside.

use super::{Lookup, Workplace};

const PROGRAM: &str = "(import (scheme base) (scheme file) (scheme process-context) (scheme read)
                               (scheme write) (pronk macros))
    (define-macro (setting source)
      (case source
        ((file) (call-with-input-file \"setting\" read))
        ((environment) (get-environment-variable \"SETTING\"))
        (else 0)))";

fn asking_for(source: &str) -> Workplace {
    Workplace::with(&[("p.scm", &format!("{PROGRAM} (display (setting {source}))"))])
}

#[test]
fn a_transformer_that_could_look_outside_but_does_not_is_cached() {
    asking_for("nowhere").expect_new("pronk p.scm", "0");
}

#[test]
fn a_transformer_reads_a_file_afresh() {
    let workplace = asking_for("file");
    for setting in ["1", "2"] {
        workplace.write("setting", setting);
        workplace.expect("pronk p.scm", setting, Lookup::Miss);
    }
}

#[test]
fn a_transformer_reads_the_environment_afresh() {
    let workplace = asking_for("environment");
    workplace.expect("SETTING=1 pronk p.scm", "1", Lookup::Miss);
    workplace.expect("SETTING=2 pronk p.scm", "2", Lookup::Miss);
}

#[test]
fn a_transformer_that_makes_record_types_is_cached() {
    let program = "(import (rnrs))
        (define-syntax seven
          (lambda (form) (define-record-type box (fields contents)) (box-contents (make-box 7))))
        (display (seven))";
    Workplace::with(&[("p.scm", program)]).expect_new("pronk p.scm", "7");
}

#[test]
fn a_transformer_opens_a_file_with_options_afresh() {
    let program = "(import (rnrs))
        (define-syntax first-byte
          (lambda (form)
            (get-u8 (open-file-input/output-port \"setting\" (file-options no-fail no-truncate)))))
        (display (first-byte))";
    let workplace = Workplace::with(&[("p.scm", program)]);
    for (setting, byte) in [("A", "65"), ("B", "66")] {
        workplace.write("setting", setting);
        workplace.expect("pronk p.scm", byte, Lookup::Miss);
    }
}
