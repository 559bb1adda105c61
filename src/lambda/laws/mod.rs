//! The laws of the styles and the machines, tested on generated terms.

mod generate;
mod rules;
mod terms;

use std::cell::RefCell;

use clap::ValueEnum;

use self::generate::{Features, for_programs};
use self::terms::{read, shape};
use super::compare::administrative_redexes;
use super::forms::{anf_violation, cps_violations, monadic_violation};
use super::machines::{Answer, Fault, Limits, Machine, Meter, run_cek};
use super::styles::{Refusal, Style};
use super::syntax::print;
use super::term::{Order, Term};
use super::types::type_of;

const CASES: u32 = 600;
const TYPED: Features = Features { mistakes: false, ..Features::ALL };
const UNASSIGNED: Features = Features { assignment: false, ..Features::ALL };

/// A term that takes more steps than this is taken to diverge.
const FUEL: u64 = 10_000;

#[derive(Clone, PartialEq, Debug)]
enum Ending {
    Answer(Answer),
    Stuck,
    Diverged,
}

fn fueled(steps: u64) -> Meter<'static> {
    Meter::new(Limits { fuel: Some(steps), bytes: None })
}

fn run(machine: Machine, term: &Term, order: Order, fuel: u64) -> Ending {
    machine.accept(term).unwrap();
    match machine.runner().unwrap()(term, order, &mut fueled(fuel)).map_err(|fault| *fault) {
        Ok(answer) => Ending::Answer(answer),
        Err(Fault::Stuck(_)) => Ending::Stuck,
        Err(Fault::OutOfFuel { .. }) => Ending::Diverged,
        Err(other) => panic!("{other:?}"),
    }
}

/// Checks that a machine ends as another run did. Steps differ in size, so it gets far more of
/// them than that run had if it is to finish, and far fewer if it is not.
#[track_caller]
fn assert_ends(expected: &Ending, machine: Machine, term: &Term, order: Order) {
    let fuel = if *expected == Ending::Diverged { FUEL / 100 } else { FUEL * 1000 };
    assert_eq!(run(machine, term, order, fuel), *expected, "{machine:?} on {}", print(term));
}

/// Each translation of a term that is not refused.
fn translations(term: &Term) -> impl Iterator<Item = (Style, Term)> {
    Style::value_variants().iter().filter_map(|&style| match style.translate(term) {
        Ok(translation) => Some((style, translation)),
        Err(Refusal::Assignment(_)) if style == Style::ByName => None,
        Err(refusal) => panic!("{style}: {refusal:?}"),
    })
}

/// The same for the CPS styles, as programs that were printed and read back.
fn cps_programs(term: &Term) -> impl Iterator<Item = (Style, Term)> {
    let in_cps = translations(term).filter(|(style, _)| style.convention().is_some());
    in_cps.map(|(style, translation)| (style, read(&print(&style.program(&translation)))))
}

/// How a term ends under the order of evaluation that a style fixes.
fn meaning(style: Style, term: &Term) -> Ending {
    match style {
        Style::ByName => run(Machine::ByName, term, Order::LeftToRight, FUEL),
        Style::RightToLeft => run(Machine::Cek, term, Order::RightToLeft, FUEL),
        _ => run(Machine::Cek, term, Order::LeftToRight, FUEL),
    }
}

#[test]
fn generated_terms_end_in_every_way() {
    #[derive(Default, Debug)]
    struct Counts {
        integers: usize,
        functions: usize,
        stuck: usize,
        diverged: usize,
        order_matters: usize,
    }
    let counts = RefCell::new(Counts::default());
    for_programs(CASES, Features::ALL, |text| {
        let mut counts = counts.borrow_mut();
        let ending = meaning(Style::Plotkin, &read(text));
        match ending {
            Ending::Answer(Answer::Integer(_)) => counts.integers += 1,
            Ending::Answer(Answer::Function) => counts.functions += 1,
            Ending::Stuck => counts.stuck += 1,
            Ending::Diverged => counts.diverged += 1,
        }
        if ending != meaning(Style::RightToLeft, &read(text)) {
            counts.order_matters += 1;
        }
    });
    let Counts { integers, functions, stuck, diverged, order_matters } = *counts.borrow();
    let all = [integers, functions, stuck, diverged, order_matters];
    assert!(all.iter().all(|&count| count >= 5), "{counts:?}");
}

#[test]
fn printed_terms_parse_back() {
    for_programs(CASES, Features::ALL, |text| {
        let term = read(text);
        for term in translations(&term).map(|(_, translation)| translation).chain([term.clone()]) {
            assert_eq!(shape(&read(&print(&term))), shape(&term));
        }
    });
}

#[test]
fn each_style_keeps_the_meaning() {
    for features in [Features::ALL, UNASSIGNED, TYPED] {
        for_programs(CASES, features, |text| {
            let term = read(text);
            for (style, translation) in translations(&term) {
                let (expected, program) = (meaning(style, &term), style.program(&translation));
                assert_ends(&expected, Machine::Cek, &program, Order::LeftToRight);
                assert_ends(&expected, Machine::Cek, &program, Order::RightToLeft);
            }
        });
    }
}

#[test]
fn a_pure_translation_is_indifferent_to_the_order_of_evaluation() {
    for_programs(CASES, Features { assignment: false, ..TYPED }, |text| {
        let term = read(text);
        for (style, program) in cps_programs(&term) {
            assert_ends(&meaning(style, &term), Machine::Krivine, &program, Order::LeftToRight);
        }
    });
}

#[test]
fn a_translation_makes_only_tail_calls_and_needs_few_frames() {
    for_programs(CASES, Features::ALL, |text| {
        for (style, program) in cps_programs(&read(text)) {
            assert!(cps_violations(&program).is_empty(), "{style}");
            let mut meter = fueled(FUEL);
            _ = run_cek(&program, Order::LeftToRight, &mut meter);
            assert!(meter.most_frames <= 2, "{style}: {} frames", meter.most_frames);
        }
    });
}

#[test]
fn a_term_in_direct_style_needs_many_frames() {
    let mut meter = fueled(FUEL);
    let term = read(r"let rec f = \n. if0 n then 0 else 1 + f (n - 1) in f 100");
    run_cek(&term, Order::LeftToRight, &mut meter).unwrap();
    assert!(meter.most_frames >= 100);
}

#[test]
fn the_normal_forms_are_reached() {
    for_programs(CASES, Features::ALL, |text| {
        let translate = |style: Style| style.translate(&read(text)).unwrap();
        assert!(monadic_violation(&translate(Style::Monadic)).is_none());
        let normal = translate(Style::Anf);
        assert!(anf_violation(&normal).is_none());
        assert_eq!(shape(&Style::Anf.translate(&normal).unwrap()), shape(&normal));
        for style in [Style::OnePass, Style::Tail] {
            assert_eq!(administrative_redexes(&translate(style)), 0);
        }
    });
}

#[test]
fn translation_preserves_types() {
    for_programs(CASES, TYPED, |text| {
        let term = read(text);
        let source_type = type_of(&term, None).unwrap();
        for (style, _) in translations(&term) {
            let translated = type_of(&term, Some(style)).unwrap();
            match style.convention() {
                None => assert_eq!(translated, source_type),
                Some(_) if text.contains("stop") => assert!(translated.ends_with("-> int) -> int")),
                Some(_) => assert!(translated.ends_with("-> A) -> A")),
            }
        }
    });
}

#[test]
fn a_typed_term_does_not_get_stuck() {
    for_programs(CASES, Features::ALL, |text| {
        let term = read(text);
        assert!(meaning(Style::Plotkin, &term) != Ending::Stuck || type_of(&term, None).is_err());
    });
}

#[test]
fn the_machines_that_call_by_value_agree() {
    for_programs(CASES, Features::ALL, |text| {
        let source = read(text);
        let programs = cps_programs(&source).map(|(_, program)| program).chain([source.clone()]);
        for term in programs {
            for order in [Order::LeftToRight, Order::RightToLeft] {
                let expected = run(Machine::Cek, &term, order, FUEL);
                let machines = [Machine::Direct, Machine::Cps, Machine::Beta];
                for machine in machines.into_iter().filter(|machine| machine.accept(&term).is_ok())
                {
                    assert_ends(&expected, machine, &term, order);
                }
            }
        }
    });
}

#[test]
fn the_machines_that_call_by_name_agree() {
    for_programs(CASES, UNASSIGNED, |text| {
        for order in [Order::LeftToRight, Order::RightToLeft] {
            let term = read(text);
            assert_ends(&run(Machine::ByName, &term, order, FUEL), Machine::Krivine, &term, order);
        }
    });
}
