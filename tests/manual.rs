//! Runs the manual's examples, and compares what they print with what it shows. Those in Rust are
//! documentation tests.

mod support;

use std::fs;
use std::path::{Path, PathBuf};

use support::shell;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn pages() -> Vec<(PathBuf, String)> {
    let docs = fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|it| it.unwrap().path());
    let paths = docs.chain([Path::new(ROOT).join("README.md")]);
    let pages = paths.filter(|path| path.extension().is_some_and(|it| it == "md"));
    pages.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

/// Every piece of text in the manual that stands between two marks.
fn between(open: &str, close: &str) -> Vec<String> {
    let pieces = |(_, page): (PathBuf, String)| -> Vec<String> {
        page.split(open).skip(1).map(|rest| rest.split(close).next().unwrap().into()).collect()
    };
    let all: Vec<String> = pages().into_iter().flat_map(pieces).collect();
    assert!(!all.is_empty(), "{open}");
    all
}

/// An empty folder but for the examples.
fn workplace() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink(Path::new(ROOT).join("examples"), folder.path().join("examples"))
        .unwrap();
    folder
}

fn printed_by(name: &str, program: &str) -> String {
    let folder = workplace();
    fs::write(folder.path().join(name), program).unwrap();
    let ran = shell(folder.path(), &format!("pronk {name}"));
    ran.output + &ran.errors
}

/// An output with a line of `…` is an outline, of a stage that changes as the compiler improves. For
/// that, each other line only has to occur somewhere in what is printed.
#[test]
fn commands_print_what_is_shown() {
    let folder = workplace();
    for block in between("```console", "\n```") {
        for example in block.split("\n$ ").skip(1) {
            let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
            let ran = shell(folder.path(), command);
            assert_eq!(ran.status != Some(0), shown.starts_with("error"), "{command}: {ran:?}");
            let printed = ran.output + &ran.errors;
            if shown.lines().any(|line| line == "…") {
                for line in shown.lines().filter(|line| *line != "…") {
                    assert!(printed.contains(line.trim()), "{command} lacks `{line}`:\n{printed}");
                }
            } else {
                assert_eq!(printed.trim_end(), shown.trim_end(), "{command}");
            }
        }
    }
}

#[test]
fn programs_print_their_last_comment() {
    for (fence, name) in [("```scheme\n", "p.scm"), ("```cps\n", "p.cps")] {
        for program in between(fence, "\n```") {
            let comment = program.rsplit_once("; ").expect(&program).1;
            assert_eq!(printed_by(name, &program), comment.lines().next().unwrap(), "{program}");
        }
    }
}

#[test]
fn expressions_have_the_values_after_their_arrows() {
    let page = fs::read_to_string(Path::new(ROOT).join("docs/numbers-and-text.md")).unwrap();
    let parts: Vec<&str> = page.split('`').collect();
    let examples: Vec<_> = parts.windows(3).filter(|it| it[1] == " → ").collect();
    assert!(examples.len() > 10);
    for example in examples {
        assert_eq!(printed_by("p.scm", &format!("(write {})", example[0])), example[2]);
    }
}

/// The anchor of each heading of a page.
fn anchors(page: &str) -> Vec<String> {
    let headings = page.lines().filter(|line| line.starts_with('#'));
    let anchor = |heading: &str| {
        let title = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        title.replace(|letter: char| !letter.is_alphanumeric() && !"-_".contains(letter), "")
    };
    headings.map(anchor).collect()
}

#[test]
fn links_lead_somewhere() {
    for (path, page) in pages() {
        let prose: String = page.split('`').step_by(2).collect();
        for link in prose.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            assert!(target.exists(), "{}: {link}", path.display());
            if !anchor.is_empty() {
                let anchors = anchors(&fs::read_to_string(target).unwrap());
                assert!(anchors.contains(&anchor.to_owned()), "{}: {link}", path.display());
            }
        }
    }
}
