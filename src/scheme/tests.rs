//! Tests of the whole standard library, and of programs that are generated.

use std::rc::Rc;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::expand;
use super::expand::Linkage;
use super::library::new_expander;
use super::read::Files;
use super::standard::index;
use super::syntax::{Binding, Keyword, Module};
use crate::source::{Diagnostic, Sources, Span};
use crate::tree::Form;

fn rendered(sources: &Sources, messages: &[Diagnostic]) -> String {
    messages.iter().map(|message| message.render(sources, false) + "\n").collect()
}

#[test]
fn the_standard_library_defines_no_keyword() {
    let names = Keyword::ALL.iter().map(|keyword| keyword.name());
    let clashes: Vec<_> = names.filter(|name| index().home(name).is_some()).collect();
    assert_eq!(clashes, [""; 0]);
}

#[test]
fn every_standard_definition_expands_and_every_export_exists() {
    let mut expander = new_expander(Files::new(Sources::default(), Span::NOWHERE.file, &[]));
    let mut names: Vec<_> = index().defined_names().map(|name| expander.intern(name)).collect();
    for library in index().libraries {
        names.extend(index().exports(library).map(|export| expander.intern(export.inner)));
    }

    let mut missing = Vec::new();
    let mut variables = String::new();
    for symbol in names {
        let binding = expander.resolve(symbol.into());
        let name = expander.syntax().name(symbol);
        match binding {
            Some(Binding::Variable(_)) => variables += &format!("{name} "),
            Some(_) => {}
            None => missing.push(name.to_string()),
        }
    }
    assert_eq!(missing, [""; 0]);

    let forms = expander.read_hidden("<every variable>", &variables).unwrap();
    let outcome = expander.within(Module::STANDARD, |expander| expander.top_level(&forms));
    let messages = match expander.finish_unit(outcome, Linkage::Closed) {
        Ok(unit) => unit.warnings,
        Err(errors) => errors,
    };
    assert_eq!(rendered(expander.files().sources(), &messages), "");
    // A unit that reached such a procedure, but not the assignment, would take it for a constant.
    assert_eq!(expander.assigned_procedures(), [""; 0]);
}

fn no_machine() -> Result<Box<dyn super::Machine>, Diagnostic> {
    Err(Diagnostic::unplaced("these tests run no transformers"))
}

/// The first error in a program, if it has any.
fn first_error(text: &str) -> Option<String> {
    let mut sources = Sources::default();
    let file = sources.add("test.scm", text);
    expand(&mut sources, file, &[], Rc::new(no_machine))
        .err()
        .map(|errors| errors[0].message.clone())
}

const MANY: usize = 100_000;

/// `MANY` copies of some text, with `@` replaced by a count.
fn numbered(text: &str) -> String {
    (0..MANY).map(|number| text.replace('@', &number.to_string())).collect()
}

#[test]
fn long_forms_expand() {
    for (before, each, after) in [
        ("", "(define (f@) (f0))", ""),
        ("(let ()", "(define x@ @) (display x@)", ")"),
        ("(+", " @", ")"),
        ("(list", " @", ")"),
        ("(let* (", "(x@ car)", ") x0)"),
        ("(lambda (x) (cond", "((eq? x @) @)", "))"),
        ("(lambda (x) (case x", "((@) @)", "))"),
        ("(lambda (x) `(", "@ ,x ", "))"),
        (
            "(define-syntax all (syntax-rules () ((_) 1) ((_ a b ...) (if a (all b ...))))) (all",
            " @",
            ")",
        ),
        (
            "(define-syntax all (syntax-rules () ((_ ()) 1) ((_ (a b ...)) (if a (all (b ...))))))
             (all (",
            " @",
            "))",
        ),
        (
            "(define-syntax all
               (syntax-rules () ((_ #()) 1) ((_ #(a b ...)) (if a (all #(b ...))))))
             (all #(",
            " @",
            "))",
        ),
    ] {
        assert_eq!(first_error(&format!("{before}{}{after}", numbered(each))), None, "{each}");
    }
}

#[test]
fn deep_forms_expand() {
    for (before, each, after) in [
        ("", "(+ 1 ", ""),
        ("", "(let ((x@ car)) ", ""),
        ("", "(lambda (x) ", ""),
        ("", "(begin ", ""),
        ("'", "(", ""),
        ("`", "#(", ""),
        ("(define-syntax deep (syntax-rules () ((_) '", "(", "))) (deep)"),
    ] {
        let text = format!("{before}{}0{}{after}", numbered(each), ")".repeat(MANY));
        assert_eq!(first_error(&text), None, "{each}");
    }
}

#[test]
fn endless_macros_are_refused() {
    for (template, refusal) in [
        ("(m x ...)", "expansion takes too many steps"),
        ("(m x ... x ...)", "expansion takes too many steps"),
        ("(begin (m x ...) (m x ...))", "expansion takes too many steps"),
        (
            "(begin (define-syntax n (syntax-rules () ((_) (m x ...)))) (n))",
            "expansion takes too many steps",
        ),
        ("(list (m x ...))", "forms nest over 250000 deep"),
    ] {
        let text = format!("(define-syntax m (syntax-rules () ((_ x ...) {template}))) (m 1)");
        assert_eq!(first_error(&text).as_deref(), Some(refusal), "{template}");
    }
}

/// `(spend)` counts down from 2¹², which takes over 100,000 steps.
const COSTLY_MACRO: &str = "
    (define-syntax count-down
      (syntax-rules (borrow)
        ((_ borrow () zeroes) 0)
        ((_ borrow (0 . bits) zeroes) (count-down borrow bits (1 . zeroes)))
        ((_ borrow (1 . bits) ones) (count-down ones (0 . bits)))
        ((_ () bits) (count-down borrow bits ()))
        ((_ (one . ones) bits) (count-down ones (one . bits)))))
    (define-syntax spend (syntax-rules () ((_) (count-down () (1 1 1 1 1 1 1 1 1 1 1 1)))))
    (define-syntax define-spending (syntax-rules () ((_ name) (define (name) (list (spend))))))";

#[test]
fn each_use_of_a_macro_has_its_own_allowance() {
    for (before, each, after) in
        [("(list ", "(spend)", ")"), ("(let () ", "(spend)", ")"), ("", "(define-spending f)", "")]
    {
        let text = format!("{COSTLY_MACRO}{before}{}{after}", each.repeat(40));
        assert_eq!(first_error(&text), None, "{each}");
    }
}

#[test]
fn a_macro_may_copy_its_operands_for_each_of_them() {
    let text = format!(
        "(define-syntax gather
           (syntax-rules ()
             ((_ (done ...)) '(done ...))
             ((_ (done ...) next rest ...) (gather (done ... next) rest ...))))
         (gather () {})",
        "x ".repeat(3_000)
    );
    assert_eq!(first_error(&text), None);
}

#[test]
fn uses_that_multiply_each_other_are_refused() {
    let text = format!(
        "(define-syntax twice (syntax-rules () ((_ x) (begin x x)))) {}1{}",
        "(twice ".repeat(40),
        ")".repeat(40)
    );
    assert_eq!(first_error(&text).as_deref(), Some("expansion takes too many steps"));
}

#[test]
fn only_a_program_that_reaches_the_compiler_is_open() {
    let is_open = |text| {
        let mut sources = Sources::default();
        let file = sources.add("test.scm", text);
        expand(&mut sources, file, &[], Rc::new(no_machine))
            .ok()
            .map(|expanded| expanded.open.is_some())
    };
    assert_eq!(is_open("(define (f x) (eval x))"), Some(true));
    assert_eq!(
        is_open("(define table (list (lambda (x) (eval x)))) (define (eval x) x)"),
        Some(false)
    );
}

#[test]
fn eval_is_called_without_a_frame() {
    let keeps_a_frame = |text| {
        let mut sources = Sources::default();
        let file = sources.add("test.scm", text);
        let tree = expand(&mut sources, file, &[], Rc::new(no_machine)).ok().unwrap().tree;
        tree.expressions.values().any(|form| matches!(form, Form::Call(call) if call.keeps_frame))
    };
    assert!(keeps_a_frame("(lambda (operands) (apply environment operands))"));
    assert!(!keeps_a_frame("(lambda (operands) (apply eval operands))"));
}

#[test]
fn a_program_that_loads_is_checked_before_it_runs() {
    assert_eq!(first_error("(load \"x\") (if)").as_deref(), Some("malformed `if`"));
    assert_eq!(first_error("(load \"x\") (loaded-macro () (if))"), None);
}

/// Forms that are made of the right words, in any order.
fn jumble() -> impl Strategy<Value = String> {
    let keywords = Keyword::ALL.iter().map(|keyword| keyword.name());
    let heads: Vec<_> =
        keywords.chain(["m", "x", "call-with-values", "car", "map", "guard"]).collect();
    let leaves =
        &["x", "y", "m", "x", "y", "()", "...", "_", "else", "=>", "1", "#f", "'x", "car"][..];
    select(leaves).prop_map(String::from).prop_recursive(5, 40, 4, move |inner| {
        let elements = || vec(inner.clone(), 0..4).prop_map(|forms| forms.join(" "));
        prop_oneof![
            6 => (select(heads.clone()), elements())
                .prop_map(|(head, rest)| format!("({head} {rest})")),
            6 => elements().prop_map(|forms| format!("({forms})")),
            1 => elements().prop_map(|forms| format!("#({forms})")),
            1 => elements().prop_map(|forms| format!("(x {forms} . y)")),
            1 => (select(&["`", ",", ",@"][..]), inner.clone())
                .prop_map(|(mark, form)| format!("{mark}{form}")),
        ]
    })
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

    /// Conversion verifies what it makes.
    #[test]
    fn any_forms_give_a_sound_tree_or_an_error(
        forms in [jumble(), jumble(), jumble()],
        frame in select(&[
            "(define x 1) (define y 2) A",
            "(lambda (x y m) A B 1)",
            "(define-syntax m (syntax-rules (else) ((_ . A) 'B))) (m . C)",
            "(define-syntax m (syntax-rules () ((_ (x y ...) ...) `A))) (m (1 2 3) (B) (C 4))",
            "(define-library (x) (import (scheme base)) A) (import B)",
        ][..]),
    ) {
        let text = frame.replace('A', &forms[0]).replace('B', &forms[1]).replace('C', &forms[2]);
        let mut sources = Sources::default();
        let file = sources.add("test.scm", &text);
        match expand(&mut sources, file, &[], Rc::new(no_machine)) {
            Ok(expanded) => {
                let program = expanded.tree.into_cps(Span { file, start: 0, end: 0 });
                crate::cps::verify_after("CPS conversion", &program);
            }
            Err(errors) => prop_assert!(rendered(&sources, &errors).contains("--> test.scm")),
        }
    }
}
