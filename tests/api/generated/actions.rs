//! What a sequence is made of. Each action is done to an instance and to the model.

use pronk::{ErrorKind, List, Value};

use super::model::{Cause, Ending, Sort, Step, Term, outcome};
use super::world::{AMPLE_FUEL, Held, Kept, SLOT_COUNT, World};

pub type Action = fn(&mut World);

/// Each action, with its name and how often it is chosen.
pub const ACTIONS: &[(&str, usize, Action)] = &[
    ("make", 6, make),
    ("make a token", 4, make_token),
    ("read", 4, read),
    ("write", 5, write),
    ("store", 2, store),
    ("fetch", 2, fetch),
    ("compare", 1, compare),
    ("bump", 3, bump),
    ("travel", 8, travel),
    ("pause", 2, pause),
    ("forget", 5, forget),
    ("collect", 2, collect),
    ("change sides", 2, |world| world.sides.reverse()),
    ("change threads", 1, change_threads),
    ("replace", 1, replace),
];

/// Some plain data, or something that is held. That is now and then another instance's.
fn operand(world: &mut World) -> Held {
    match world.random.u8(..8) {
        0 => {
            let integer = world.random.i64(..) >> world.random.u32(..64);
            Held { value: integer.into(), term: Term::Integer(integer) }
        }
        1 => {
            let text: String =
                (0..world.random.usize(..40)).map(|_| world.random.char(..)).collect();
            Held { value: text.as_str().into(), term: Term::Text(text) }
        }
        _ => object(world, |_| true).unwrap_or(Held { value: 0.into(), term: Term::Integer(0) }),
    }
}

/// An object that is held, of a sort that is wanted.
fn object(world: &mut World, is_wanted: fn(Sort) -> bool) -> Option<Held> {
    let (owner, may_be_foreign) = (world.owner(), world.random.u8(..10) == 0);
    let is_fit = |held: &&Held| {
        let Term::Object(index) = held.term else { return false };
        let object = &world.model.objects[index];
        is_wanted(object.sort) && (may_be_foreign || object.owner == owner)
    };
    let candidates: Vec<&Held> = world.held.iter().filter(is_fit).collect();
    world.random.choice(candidates).cloned()
}

fn is_token(sort: Sort) -> bool {
    matches!(sort, Sort::Token { .. })
}

fn make(world: &mut World) {
    let (first, second) = (operand(world), operand(world));
    let sort = if world.random.bool() { Sort::Vector } else { Sort::Cell };
    let result = match (sort, world.random.bool()) {
        (Sort::Vector, true) => world.instance().heap().put((&first.value, &second.value)),
        (Sort::Vector, false) => world.call("new-vector", &[&first.value, &second.value]),
        (_, true) => world.instance().heap().record("cell", std::slice::from_ref(&first.value)),
        (_, false) => world.call("new-cell", &[&first.value]),
    };
    let parts = if sort == Sort::Vector { vec![&first, &second] } else { vec![&first] };
    if world.accepts(&parts, &result) {
        let parts = parts.iter().map(|part| part.term.clone()).collect();
        let term = world.model.add(world.owner(), sort, parts);
        world.hold(result.unwrap(), term);
    }
}

fn make_token(world: &mut World) {
    let serial = world.shared.ledger().tokens_made;
    let result = if world.random.bool() {
        let token = world.shared.token();
        world.instance().heap().object(token)
    } else {
        world.call("new-token", &[])
    };
    let term = world.model.add(world.owner(), Sort::Token { serial, count: 0 }, Vec::new());
    world.hold(result.unwrap(), term);
}

/// A part of an object that is held.
struct Part {
    whole: Held,
    sort: Sort,
    index: usize,
}

fn part(world: &mut World) -> Option<Part> {
    let whole = object(world, |sort| !is_token(sort))?;
    let object = world.model.object(&whole.term)?;
    Some(Part { sort: object.sort, index: world.random.usize(..object.parts.len()), whole })
}

fn read(world: &mut World) {
    let Some(Part { whole, sort, index }) = part(world) else { return };
    let result = match sort {
        _ if world.random.bool() => world.call("part", &[&whole.value, &(index as i64).into()]),
        Sort::Vector => world.instance().heap().element(&whole.value, index),
        _ => world.instance().heap().field(&whole.value, "contents"),
    };
    if world.accepts(&[&whole], &result) {
        let term = world.model.object(&whole.term).unwrap().parts[index].clone();
        world.hold(result.unwrap(), term);
    }
}

fn write(world: &mut World) {
    let Some(Part { whole, sort, index }) = part(world) else { return };
    let contents = operand(world);
    let result = match sort {
        _ if world.random.bool() => {
            let arguments = [&whole.value, &(index as i64).into(), &contents.value];
            world.call("set-part!", &arguments).map(drop)
        }
        Sort::Vector => world.instance().heap().set_element(&whole.value, index, &contents.value),
        _ => world.instance().heap().set_field(&whole.value, index, &contents.value),
    };
    if world.accepts(&[&whole, &contents], &result) {
        result.unwrap();
        world.model.object(&whole.term).unwrap().parts[index] = contents.term;
    }
}

fn store(world: &mut World) {
    let (slot, contents) = (world.random.usize(..SLOT_COUNT), operand(world));
    let result = world.call("store!", &[&(slot as i64).into(), &contents.value]);
    if world.accepts(&[&contents], &result) {
        result.unwrap();
        world.sides[0].slots[slot] = contents.term;
    }
}

fn fetch(world: &mut World) {
    let slot = world.random.usize(..SLOT_COUNT);
    let value = world.call("fetch", &[&(slot as i64).into()]).unwrap();
    world.hold(value, world.sides[0].slots[slot].clone());
}

fn compare(world: &mut World) {
    let (Some(one), Some(other)) = (object(world, |_| true), object(world, |_| true)) else {
        return;
    };
    let result = world.call("same?", &[&one.value, &other.value]);
    if world.accepts(&[&one, &other], &result) {
        assert_eq!(result.unwrap(), Value::Boolean(one.term == other.term));
    }
}

/// Changes one token in a callback of a host function that has borrowed another, or the same.
fn bump(world: &mut World) {
    let (Some(outer), Some(inner)) = (object(world, is_token), object(world, is_token)) else {
        return;
    };
    let result = world.call("bump-both!", &[&outer.value, &inner.value]);
    if !world.accepts(&[&outer, &inner], &result) {
        return;
    }
    let mut count_up = |token: &Held| match &mut world.model.object(&token.term).unwrap().sort {
        Sort::Token { count, .. } => {
            *count += 1;
            *count
        }
        _ => unreachable!("it is a token"),
    };
    count_up(&outer);
    if outer.term == inner.term {
        assert!(result.unwrap_err().message().ends_with("this Token is borrowed already"));
    } else {
        assert_eq!(result.unwrap(), count_up(&inner).into());
    }
}

/// Sends a value down a route of callbacks and handlers, and has something happen at the bottom.
fn travel(world: &mut World) {
    use Step::{Callback, Catch, Churn, Decline, RaiseAgain};
    let steps = [Callback, Callback, Callback, Churn, RaiseAgain, RaiseAgain, Decline, Catch];
    let length = world.random.usize(..5);
    let route: Vec<Step> = (0..length).map(|_| world.random.choice(steps).unwrap()).collect();
    let cargo = operand(world);
    let (ending, at_bottom) = prepare_ending(world, &cargo.term);

    let names = route.iter().map(|step| format!("{step:?}")).chain([format!("{ending:?}")]);
    let names = world.instance().heap().put(List(names.map(Value::Symbol))).unwrap();
    let result = world.call("travel", &[&names, &cargo.value]);
    world.shared.ledger().rethrown = None;
    if world.accepts(&[&cargo], &result) {
        match (result, outcome(&route, at_bottom)) {
            (Ok(value), Ok(term)) => world.hold(value, term),
            (Err(error), Err(cause)) => world.keep(error, cause),
            (real, model) => panic!("{route:?} {ending:?} gave {real:?} and not {model:?}"),
        }
    }
}

/// Chooses how a route ends, and gives the outcome at its bottom.
fn prepare_ending(world: &mut World, cargo: &Term) -> (Ending, Result<Term, Cause>) {
    match world.random.u8(..8) {
        0 => (Ending::Raise, Err(Cause::Raised(cargo.clone()))),
        1 => (Ending::HostRaise, Err(Cause::Raised(cargo.clone()))),
        2 => (Ending::Fail, Err(Cause::Check)),
        3 => {
            let item = world.random.u32(..);
            world.shared.ledger().item = item;
            (Ending::HostFail, Err(Cause::Host(item)))
        }
        4..7 if let Some(kept) = world.random.choice(&world.kept) => {
            let Kept { error, cause, owner } = kept.clone();
            world.shared.ledger().rethrown = Some(error);
            (Ending::HostRethrow, Err(if owner == world.owner() { cause } else { cause.crossed() }))
        }
        _ => (Ending::Return, Ok(cargo.clone())),
    }
}

/// Runs a call on a little fuel at a time. While it waits, only its frames hold a new token.
fn pause(world: &mut World) {
    make_token(world);
    let Held { value, term } = world.held.pop().unwrap();
    let churn = world.instance().global("churn").unwrap();
    let portion = world.random.u64(20..100);
    world.instance().set_fuel(portion).unwrap();
    let mut result = world.instance().call(&churn, &[200.into(), value]);
    assert!(result.is_err(), "it has too little fuel to end at once");
    while let Err(error) = result {
        assert_eq!(error.kind(), ErrorKind::OutOfFuel, "{error}");
        match world.random.u8(..4) {
            0 => world.instance().collect_garbage().unwrap(),
            1 => drop(world.instance().heap().put(vec![0.5; 100]).unwrap()),
            _ => {}
        }
        world.instance().set_fuel(portion).unwrap();
        result = world.instance().resume();
    }
    world.instance().set_fuel(AMPLE_FUEL).unwrap();
    world.hold(result.unwrap(), term);
}

/// Drops a few values and an error, on another thread or on this one.
fn forget(world: &mut World) {
    let mut values = Vec::new();
    for _ in 0..world.random.usize(..6).min(world.held.len()) {
        values.push(world.held.swap_remove(world.random.usize(..world.held.len())));
    }
    let error = world.random.choice(0..world.kept.len()).map(|at| world.kept.swap_remove(at));
    if world.random.bool() {
        std::thread::spawn(move || drop((values, error))).join().unwrap();
    }
}

/// After enough collections, every token that is garbage must have been dropped.
fn collect(world: &mut World) {
    // An error that a program has been given holds handles until it is collected itself, and it may
    // be held in the same way by another that it has led to.
    const MOST_ROUNDS: usize = 20;
    for _ in 0..MOST_ROUNDS {
        for side in &mut world.sides {
            side.instance.collect_garbage().unwrap();
        }
        if world.check_tokens().is_empty() {
            return;
        }
    }
    panic!("the tokens {:?} are never dropped", world.check_tokens());
}

fn change_threads(world: &mut World) {
    std::thread::scope(|scope| {
        scope.spawn(|| travel(world));
    });
}

fn replace(world: &mut World) {
    if world.random.bool() {
        world.sides.remove(0);
        world.add_side();
    }
}
