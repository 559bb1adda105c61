//! What a page says is true: its stages are those of `pronk emit`, and its marks and its machines
//! follow from the program.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs;

use serde_json::Value;
use tempfile::TempDir;

use crate::support::shell;

pub const TESTS: &[(&str, fn())] = &[
    ("the stages are those that emit prints", the_stages_are_those_that_emit_prints),
    ("renumbering is no change", renumbering_is_no_change),
    ("what must remain is marked", what_must_remain_is_marked),
    ("what has been removed is not marked", what_has_been_removed_is_not_marked),
    ("libraries and units are sources too", libraries_and_units_are_sources_too),
    ("translations are those of the workbench", translations_are_those_of_the_workbench),
    ("states are those of the trace", states_are_those_of_the_trace),
    ("a run without end is cut off", a_run_without_end_is_cut_off),
];

/// A program with the data of its page.
struct Explained {
    folder: TempDir,
    arguments: String,
    page: Value,
}

impl Explained {
    /// The last file is the program.
    fn new(files: &[(&str, &str)], options: &str) -> Explained {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            fs::write(folder.path().join(name), text).unwrap();
        }
        let arguments = format!("{options} {}", files.last().unwrap().0);
        let ran = shell(folder.path(), &format!("pronk explain {arguments} -o page.html"));
        assert_eq!(ran.status, Some(0), "{ran:?}");
        let html = fs::read_to_string(folder.path().join("page.html")).unwrap();
        let json = html.split_once("application/json\">").unwrap().1.split_once("</").unwrap().0;
        Explained { folder, arguments, page: serde_json::from_str(json).unwrap() }
    }

    /// What another command prints of the same program.
    fn printed_by(&self, command: &str) -> String {
        shell(self.folder.path(), &format!("pronk {command} {}", self.arguments)).output
    }

    /// The text of each function after the first few versions.
    fn replayed(&self, count: usize) -> Vec<String> {
        let mut functions: BTreeMap<&str, Vec<&Value>> = BTreeMap::new();
        for version in &list(&self.page["versions"])[..count] {
            for change in list(&version["changes"]) {
                let lines = functions.entry(text(&change["name"])).or_default();
                for edit in list(&change["edits"]).iter().rev() {
                    let at = number(&edit["at"]);
                    lines.splice(at..at + number(&edit["remove"]), list(&edit["insert"]));
                }
            }
        }
        functions.into_values().filter(|lines| !lines.is_empty()).map(joined).collect()
    }

    fn functions(&self, stage: &str) -> Vec<String> {
        list(&self.page[stage]).iter().map(|code| joined(list(&code["lines"]))).collect()
    }

    /// The cost and the expression of each mark that is not cold. The source must be ASCII.
    fn marks(&self) -> BTreeSet<(&str, &str)> {
        let source = &self.page["source"];
        let mut marks = BTreeSet::new();
        for mark in list(&self.page["marks"]).iter().filter(|mark| mark["isCold"] == false) {
            let place = &source["places"][number(&mark["place"])];
            let file = text(&source["files"][number(&place["file"])]["text"]);
            marks.insert((
                text(&mark["cost"]),
                &file[number(&place["start"])..number(&place["end"])],
            ));
        }
        marks
    }
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn number(value: &Value) -> usize {
    value.as_u64().unwrap() as usize
}

fn joined<'a>(lines: impl IntoIterator<Item = &'a Value>) -> String {
    lines.into_iter().map(|line| text(&line[0])).collect::<Vec<_>>().join("\n")
}

/// Some functions in sorted order, with the names in each numbered in the order of their first use.
fn canonical(functions: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
    let is_separator = |letter: char| letter.is_whitespace() || "()[],:".contains(letter);
    let mut all = Vec::new();
    for function in functions {
        let mut numbers = HashMap::new();
        let mut renumbered = String::new();
        for piece in function.as_ref().trim().split_inclusive(is_separator) {
            let word = piece.trim_end_matches(is_separator);
            let stem = word.trim_end_matches(|letter: char| letter.is_ascii_digit());
            if stem != word && (stem.ends_with('.') || ["v", "k", "$"].contains(&stem)) {
                let next = numbers.len();
                let number = numbers.entry(word).or_insert(next);
                renumbered += &format!("{stem}{number}{}", &piece[word.len()..]);
            } else {
                renumbered += piece;
            }
        }
        all.push(renumbered);
    }
    all.sort();
    all
}

fn paragraphs(text: &str) -> impl Iterator<Item = &str> {
    text.split("\n\n").filter(|part| !part.trim().is_empty() && !part.starts_with("pronk-cps"))
}

const SCHEME: &str = "\
(define (sum-by f items)
  (let loop ((items items) (total 0))
    (if (null? items) total (loop (cdr items) (+ total (f (car items)))))))
(define (adder n) (lambda (x) (+ x n)))
(write (map (lambda (n) (sum-by (adder n) (read))) '(1 2.5)))";

const TERM: &str = "let rec sum = \\n. if0 n then 0 else n + sum (n - 1) in callcc (\\k. sum 2)";

fn the_stages_are_those_that_emit_prints() {
    let ir = "pronk-cps 1\nfun @main() {\n  x = +(1, 2)\n  return x\n}";
    for (name, source, options) in [
        ("p.scm", SCHEME, ""),
        ("p.scm", SCHEME, "-O0 --target aarch64-unknown-linux-gnu"),
        ("p.lam", TERM, "-O1"),
        ("p.cps", ir, ""),
    ] {
        let explained = Explained::new(&[(name, source)], options);
        let versions = list(&explained.page["versions"]);
        let optimized = versions.iter().position(|it| it["pass"] == "closure conversion").unwrap();
        for (stage, shown) in [
            ("cps", explained.replayed(1)),
            ("optimized", explained.replayed(optimized)),
            ("closures", explained.replayed(versions.len())),
            ("flat", explained.functions("flat")),
        ] {
            let printed = explained.printed_by(&format!("emit --no-positions {stage}"));
            assert_eq!(canonical(shown), canonical(paragraphs(&printed)), "{stage} of {name}");
        }
        let printed = explained.printed_by("emit asm");
        assert_eq!(explained.functions("assembly"), Vec::from_iter(paragraphs(&printed)));
    }
}

fn renumbering_is_no_change() {
    let explained = Explained::new(&[("p.scm", SCHEME)], "");
    let versions = list(&explained.page["versions"]).iter();
    let compactions: Vec<_> = versions.filter(|version| version["pass"] == "compact").collect();
    assert!(!compactions.is_empty());
    assert!(compactions.iter().all(|version| list(&version["changes"]).is_empty()));
}

/// Nothing can be known of what `read` gives, and what is written must exist.
fn what_must_remain_is_marked() {
    let source = "\
(define x (read))
(write (cons x x))
(write (vector-ref x 2))
(write (/ x (read)))
(write (append (read) x))
(write (lambda () (x)))
(write ((car (read)) 1))";
    let explained = Explained::new(&[("p.scm", source)], "");
    let marks = explained.marks();
    for expected in [
        ("allocation", "(cons x x)"),
        ("check", "(vector-ref x 2)"),
        ("generic-arithmetic", "(/ x (read))"),
        ("allocation", "(append (read) x)"),
        ("check", "(car (read))"),
        ("unknown-call", "((car (read)) 1)"),
    ] {
        assert!(marks.contains(&expected), "{expected:?} is not in {marks:?}");
    }
}

fn what_has_been_removed_is_not_marked() {
    let source = "(define (f x) (if (pair? x) (car x) (cdr (cons x (* 6 7))))) (write (f (read)))";
    let marked = |options| {
        let explained = Explained::new(&[("p.scm", source)], options);
        let marks = explained.marks();
        ["(car x)", "(cons x (* 6 7))", "(* 6 7)"].map(|own| marks.iter().any(|mark| mark.1 == own))
    };
    assert_eq!(marked("-O2"), [false; 3]);
    assert!(marked("-O0")[0], "no pass of -O0 knows types");
}

fn libraries_and_units_are_sources_too() {
    let library = "(define-library (twins) (import (scheme base)) (export twin)
                     (begin (define (twin x) (cons x x))))";
    let program = "(import (scheme write) (twins)) (write (twin 1))";
    let explained = Explained::new(&[("twins.sld", library), ("p.scm", program)], "-I .");
    assert!(explained.marks().contains(&("allocation", "(cons x x)")));

    let unit = "pronk-cps 1\nfun @main() {\n  return 0\n}\n\
                fun @twin(x) {\n  pair = cons(x, x)\n  return pair\n}\nexport fun @twin";
    let program = "pronk-cps 1\nimport fun @twin(x)\nfun @main() {\n  call @twin(1)\n}";
    let explained = Explained::new(&[("unit.cps", unit), ("p.cps", program)], "--unit unit.cps");
    let files = list(&explained.page["source"]["files"]).iter();
    assert_eq!(Vec::from_iter(files.map(|file| text(&file["name"]))), ["p.cps", "unit.cps"]);
    assert!(explained.marks().iter().any(|(_, expression)| expression.contains("cons")));
}

fn translations_are_those_of_the_workbench() {
    let explained = Explained::new(&[("p.lam", TERM)], "");
    let translations = list(&explained.page["workbench"]["translations"]);
    assert_eq!(translations.len(), 10);
    for translation in translations {
        let style = text(&translation["style"]);
        let printed = explained.printed_by(&format!("lambda transform --style {style}"));
        assert_eq!(text(&translation["text"]), printed.trim_end());
    }
}

fn states_are_those_of_the_trace() {
    let explained = Explained::new(&[("p.lam", TERM)], "");
    for run in &list(&explained.page["workbench"]["runs"])[..2] {
        let machine = text(&run["machine"]);
        let trace = explained.printed_by(&format!("lambda eval --trace --machine {machine}"));
        let states = list(&run["states"]);
        assert_eq!(states.len() + 1, trace.lines().count());
        for (state, line) in states.iter().zip(trace.lines()) {
            let text_at = |index: &Value| text(&run["texts"][number(index)]);
            assert!(line.contains(&format!(" {}  ", text_at(&state["focus"]))), "{line}");
            let top = state["continuation"].as_u64().map(|frame| &run["frames"][frame as usize]);
            let top = top.map_or("start".into(), |frame| format!("[{}]", text_at(&frame["text"])));
            assert!(line.contains(&format!("  then {top}")), "{line}");
        }
    }
}

fn a_run_without_end_is_cut_off() {
    for source in ["let rec f = \\n. 1 + f n in f 0", "let rec f = \\n. f (n * n) in f 3"] {
        let explained = Explained::new(&[("p.lam", source)], "");
        for run in list(&explained.page["workbench"]["runs"]) {
            assert!(text(&run["ending"]).starts_with("Cut off"), "{}", run["ending"]);
        }
    }
}
