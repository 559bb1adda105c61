//! Whatever goes wrong with the cache, the program runs as it would without one.

use std::fs;

use crate::Lookup::{Hit, Miss};
use crate::Workplace;

#[test]
fn a_damaged_entry_is_replaced() {
    let work = Workplace::with_answer();
    work.expect_new("pronk p.scm", "42");
    let entry = &work.entries()[0];
    let whole = fs::read(entry).unwrap();
    let with_bit_flipped = |index: usize| {
        let mut bytes = whole.clone();
        bytes[index] ^= 1;
        bytes
    };
    for damaged in [
        Vec::new(),
        whole[..whole.len() / 2].to_vec(),
        [&whole[..], b"more"].concat(),
        vec![0; whole.len()],
        with_bit_flipped(0),
        with_bit_flipped(whole.len() / 2),
        with_bit_flipped(whole.len() - 1),
    ] {
        fs::write(entry, damaged).unwrap();
        work.expect_new("pronk p.scm", "42");
    }
}

#[test]
fn an_entry_under_the_name_of_another_is_not_used() {
    let work = Workplace::with(&[("a.scm", "(display 1)"), ("b.scm", "(display 2)")]);
    work.printed("pronk a.scm; pronk b.scm");
    let [first, second] = &work.entries()[..] else { panic!("there should be two entries") };
    work.printed(&format!("mv {first:?} spare; mv {second:?} {first:?}; mv spare {second:?}"));
    work.expect_new("pronk a.scm", "1");
    work.expect_new("pronk b.scm", "2");
}

#[test]
fn an_entry_that_is_not_a_file_is_not_used() {
    for make in ["mkfifo -m 600", "mkdir", "ln -s ../whole"] {
        let work = Workplace::with_answer();
        work.expect_new("pronk p.scm", "42");
        let entry = &work.entries()[0];
        work.expect(&format!("mv {entry:?} whole; {make} {entry:?}; pronk p.scm"), "42", Miss);
    }
}

#[test]
fn processes_can_race_with_each_other_and_with_clearing() {
    let work = Workplace::with_answer();
    let runs = "for turn in 1 2 3 4 5; do pronk p.scm; done";
    let clears = "for turn in 1 2 3 4 5; do pronk cache clear; done";
    let printed = work.printed(&format!("{runs} & {runs} & {runs} & {runs} & {clears}; wait"));
    assert_eq!(printed, "42".repeat(20));
    work.printed("pronk p.scm");
    work.expect("pronk p.scm", "42", Hit);
    assert_eq!(work.entries().len(), 1);
}

#[test]
fn what_a_killed_writer_leaves_is_not_used_and_is_cleared() {
    let work = Workplace::with_answer();
    work.expect_new("pronk p.scm", "42");
    let entry = &work.entries()[0];
    fs::write(entry.with_extension("123.pronk"), &fs::read(entry).unwrap()[..100]).unwrap();
    fs::remove_file(entry).unwrap();
    work.expect_new("pronk p.scm", "42");
    assert_eq!(work.printed("pronk cache clear; ls cache"), "");
}

/// A write fails part of the way through, as it does on a full disk.
#[test]
fn a_limit_on_the_size_of_files_leaves_no_part_of_an_entry() {
    let work = Workplace::with_answer();
    for blocks in [0, 1] {
        work.expect(&format!("ulimit -f {blocks}; pronk p.scm"), "42", Miss);
        assert_eq!(work.entries().len(), 0);
    }
    work.expect_new("pronk p.scm", "42");
}

#[test]
fn a_folder_that_cannot_be_made_is_passed_over_in_silence() {
    let work = Workplace::with_answer();
    for setting in ["PRONK_CACHE=p.scm", "PRONK_CACHE=p.scm/cache", "PRONK_CACHE= HOME=/proc"] {
        assert_eq!(work.printed(&format!("XDG_CACHE_HOME= {setting} pronk p.scm")), "42");
    }
}
