//! Generated sequences of calls of the API, under collector stress, against a model.
//!
//! Two instances run `script.scm`. Values and errors of either are given to both, and outlive them.
//! `PRONK_API_SEEDS=100..5000` chooses other sequences.

mod actions;
mod host;
mod model;
mod world;

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use pronk::{Level, Module, Options, Program};

use self::actions::ACTIONS;
use self::world::{AMPLE_FUEL, World};

const ACTIONS_IN_A_SEQUENCE: usize = 150;

fn seeds() -> Range<u64> {
    let Ok(range) = std::env::var("PRONK_API_SEEDS") else { return 0..20 };
    let (first, end) = range.split_once("..").expect("PRONK_API_SEEDS is a range, such as 0..100");
    first.parse().unwrap()..end.parse().unwrap()
}

/// Runs one sequence, and notes the name of each action as it begins.
fn run_sequence(seed: u64, modules: &[Module], history: &mut Vec<&str>) {
    let by_weight = ACTIONS.iter().flat_map(|action @ (_, weight, _)| vec![action; *weight]);
    let actions: Vec<_> = by_weight.collect();
    let mut world = World::new(seed, modules);
    for _ in 0..ACTIONS_IN_A_SEQUENCE {
        let (name, _, action) = world.random.choice(&actions).unwrap();
        history.push(name);
        action(&mut world);
        world.check_tokens();
    }
    world.sides.clear();
    assert_eq!(world.check_tokens(), [], "these have outlived their instances");
}

#[test]
fn sequences_of_calls_agree_with_a_model() {
    let program = Program::from_scheme("script.scm", include_str!("script.scm")).unwrap();
    let options = Options::new().stress(true).fuel(AMPLE_FUEL);
    let modules = [options.clone().interpret(true).level(Level::O0), options]
        .map(|options| Module::new(&program, &options).unwrap());
    for seed in seeds() {
        let mut history = Vec::new();
        let outcome = catch_unwind(AssertUnwindSafe(|| run_sequence(seed, &modules, &mut history)));
        assert!(outcome.is_ok(), "seed {seed} has failed at the last of these: {history:?}");
    }
}
