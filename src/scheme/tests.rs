//! Tests of the whole standard library, and of programs that are generated.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::*;

fn rendered(sources: &Sources, messages: &[Diagnostic]) -> String {
    messages.iter().map(|message| message.render(sources, false) + "\n").collect()
}

#[test]
fn every_standard_definition_expands_and_every_export_exists() {
    let (mut sources, mut state) = (Sources::default(), State::default());
    let mut expander = Expander::new(&mut sources, &mut state);
    expander.index_standard_library().unwrap();
    let mut names = expander
        .unread_standard_names()
        .into_iter()
        .map(|name| expander.syntax.intern(name))
        .collect::<Vec<_>>();
    for (_, binding) in expander.libraries.all().flat_map(|(_, exports)| exports.iter()) {
        names.extend(if let &Binding::Standard(name) = binding { Some(name) } else { None });
    }
    let mut missing = Vec::new();
    for name in names {
        match expander.standard_binding(name) {
            Some(Binding::Variable(location)) => _ = expander.variable(location),
            Some(_) => {}
            None => missing.push(expander.syntax.name(name).clone()),
        }
    }
    let messages =
        expander.finish(Ok(()), false).map_or_else(|errors| errors, |unit| unit.warnings);
    assert!(
        messages.is_empty() && missing.is_empty(),
        "{}missing: {missing:?}",
        rendered(&sources, &messages)
    );
    // A unit that reached such a procedure, but not the assignment, would take it for a constant.
    let mut top_level = state.locations.values().filter(|it| it.module.is_some());
    let changing = top_level.find(|it| it.is_assigned && it.arity.is_some());
    assert_eq!(changing.map(|it| &it.name), None);
}

/// The first error in a program, if it has any.
fn first_error(text: &str) -> Option<String> {
    let mut sources = Sources::default();
    let file = sources.add("test.scm", text);
    expand(&mut sources, file, &[]).err().map(|errors| errors[0].message.clone())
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
        match expand(&mut sources, file, &[]) {
            Ok(expanded) => {
                let program = expanded.tree.into_cps(crate::source::Span { file, start: 0, end: 0 });
                crate::cps::verify_after("CPS conversion", &program);
            }
            Err(errors) => prop_assert!(rendered(&sources, &errors).contains("--> test.scm")),
        }
    }
}
