//! Where the cache is, who can write to it, how large it grows, and `pronk cache`.

use std::fs;

use crate::Lookup::{Hit, Miss};
use crate::Workplace;

#[test]
fn the_usual_folder_is_among_the_users_caches() {
    let work = Workplace::with_answer();
    let folders_after = |settings: &str| {
        let run = format!("env -i {settings} \"$(command -v pronk)\" p.scm > /dev/null");
        work.printed(&format!("{run}; find . -name '*.pronk' -printf '%h'; rm -rf home xdg"))
    };
    assert_eq!(folders_after("HOME=\"$PWD/home\""), "./home/.cache/pronk");
    assert_eq!(folders_after("HOME=\"$PWD/home\" XDG_CACHE_HOME=\"$PWD/xdg\""), "./xdg/pronk");
    assert_eq!(folders_after("HOME=\"$PWD/home\" XDG_CACHE_HOME=xdg"), "./home/.cache/pronk");
    assert_eq!(folders_after("HOME=\"$PWD/home\" PRONK_CACHE=off"), "");
    assert_eq!(work.printed("env -i \"$(command -v pronk)\" cache"), "The cache is off.\n");
}

#[test]
fn only_its_user_can_read_or_write_it() {
    let work = Workplace::with_answer();
    let modes = work.printed("umask 0; pronk p.scm > /dev/null; stat -c %a cache cache/*");
    assert_eq!(modes, "700\n600\n600\n");
}

#[test]
fn a_folder_that_others_can_write_is_neither_read_nor_written() {
    let work = Workplace::with(&[("p.scm", "(display 42)"), ("q.scm", "(display 1)")]);
    work.expect_new("pronk p.scm", "42");
    for mode in ["770", "707", "1777"] {
        work.expect(&format!("chmod {mode} cache; pronk p.scm"), "42", Miss);
        work.expect("pronk q.scm", "1", Miss);
        assert!(work.printed("pronk cache clear").contains("other users can write to it"));
        assert_eq!(work.entries().len(), 1);
    }
    work.expect("chmod 755 cache; pronk p.scm", "42", Hit);
    work.expect_new("pronk -O0 p.scm", "42");
    work.expect("chmod g+w cache/*.pronk; pronk p.scm", "42", Miss);
}

/// Only root can give a folder away, and anyone else can be shown one of root's.
#[test]
fn a_folder_of_another_user_is_not_trusted() {
    let work = Workplace::with_answer();
    let printed = work.printed("mkdir cache; chown 12345 cache || PRONK_CACHE=/; pronk cache");
    assert!(printed.contains("it belongs to another user"), "{printed}");
}

#[test]
fn it_keeps_to_its_limit_by_dropping_what_was_used_longest_ago() {
    const LIMIT_IN_BYTES: u64 = 96 << 10;
    let work = Workplace::with_answer();
    let limited = |line: &str| format!("export PRONK_CACHE_LIMIT={LIMIT_IN_BYTES}; {line}");
    let numbered = |number: u32| limited(&format!("echo '(display {number})' | pronk -"));
    work.expect_new(&limited("pronk p.scm"), "42");
    for number in 0..40 {
        work.expect(&numbered(number), &number.to_string(), Miss);
        work.expect(&limited("pronk p.scm"), "42", Hit);
        let sizes = work.entries().into_iter().map(|entry| fs::metadata(entry).unwrap().len());
        assert!(sizes.sum::<u64>() <= LIMIT_IN_BYTES);
    }
    work.expect(&numbered(39), "39", Hit);
    work.expect(&numbered(0), "0", Miss);
}

#[test]
fn a_limit_that_is_no_size_is_an_error() {
    let printed = Workplace::with_answer().printed("PRONK_CACHE_LIMIT=lots pronk p.scm; echo $?");
    assert_eq!(printed, "error: PRONK_CACHE_LIMIT: `lots` is not a size such as 512M or 2G\n2\n");
}

#[test]
fn showing_counts_entries_and_makes_no_folder() {
    let work = Workplace::with_answer();
    assert!(work.printed("pronk cache; pronk cache clear").contains("entries  0\n"));
    assert!(!work.path("cache").exists());
    assert!(work.printed("pronk p.scm; pronk -O0 p.scm; pronk cache").contains("entries  2\n"));
}

#[test]
fn clearing_and_trimming_remove_only_its_own_files() {
    let key = "0".repeat(64);
    let others = [
        "cache/notes.txt".to_owned(),
        "cache/notes.pronk".to_owned(),
        format!("cache/{key}"),
        format!("cache/{key}.old.pronk"),
        format!("cache/inner/{key}.pronk"),
        format!("cache/{key}.pronk/file"),
    ];
    let work = Workplace::with_answer();
    others.iter().for_each(|name| work.write(name, "mine"));
    work.expect_new("chmod 700 cache; PRONK_CACHE_LIMIT=32K pronk p.scm", "42");
    assert_eq!(work.printed("pronk cache clear"), "");
    work.expect("pronk p.scm", "42", Miss);
    for name in others {
        assert_eq!(fs::read_to_string(work.path(&name)).unwrap(), "mine");
    }
}
