//! Carrying origins from place to place, and losing them.
//!
//! Each place has *rules*, which say what follows from its holding a value. A rule is applied once
//! to each origin that comes to the place, and again whenever its other types grow. Places only
//! grow, and none takes more than a few origins, so the work is in proportion to the rules. Applying
//! a rule can add others, and a budget bounds that.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap, entity_impl};
use pronk_runtime::Types;

use super::graph::{Contents, Flow, Given, Origin, OriginData, Place};
use super::usage::{FOLLOWED, HOLDERS, Part};
use crate::cps::{Atom, Function, Global, Label, Program, ShapeId, Variable};

/// The most origins of one type that a place takes. Functions are worth more than data: an
/// interpreter that compiles to closures calls any of a hundred from each of them.
const MOST_ORIGINS: usize = 24;
const MOST_FUNCTIONS: usize = 128;

/// How many times rules may be applied, to begin with and for each step of the program. After that a
/// place takes no second origin of any type.
const LEAST_BUDGET: usize = 50_000;
const BUDGET_PER_STEP: usize = 32;

/// What follows from a place's holding a value.
#[derive(Clone, Copy)]
pub(super) enum Rule {
    /// If it has one of these types, it goes to another place.
    Copy { types: Types, to: Place },
    /// If it is a closure of this function, it goes to another place.
    Pick { function: Function, to: Place },
    /// If it has one of these types, it is lost.
    Lose(Types),
    /// It goes to whoever has run the program, who can read any record. A Rust host can do more.
    Expose,
    /// If it is of this kind, a part of it goes to another place.
    Read { kind: Types, part: Part, to: Place },
    /// If it is of this kind, what another place holds goes into a part of it.
    Write { kind: Types, part: Part, from: Place },
    /// If it is a procedure, the exit of this continuation must be looked at.
    Notify(Label),
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Link(u32);
entity_impl!(Link, "link");

/// A rule in the list of one place.
#[derive(Clone, Copy)]
struct LinkedRule {
    rule: Rule,
    next: PackedOption<Link>,
}

/// The rules of a place, and how much of its contents they have been applied to.
#[derive(Clone)]
struct Progress {
    rules: PackedOption<Link>,
    origins: usize,
    others: Types,
}

impl Default for Progress {
    fn default() -> Progress {
        Progress { rules: None.into(), origins: 0, others: Types::NONE }
    }
}

/// Work that takes a look at the program's code.
pub(super) enum Task {
    Read(Label, Function),
    /// A procedure has come to the exit of a continuation. It is `None` if it could be any lost one.
    Meet(Label, Option<Function>),
}

/// A part of the objects of one type.
#[derive(Clone, Copy, PartialEq)]
struct Region {
    kind: Types,
    part: Part,
}

pub(super) struct Solver<'program> {
    pub(super) program: &'program Program,
    pub(super) flow: Flow,
    rules: PrimaryMap<Link, LinkedRule>,
    progress: SecondaryMap<Place, Progress>,
    budget: usize,

    /// The places whose other types have grown. They go first, since they make origins needless.
    widened: Vec<Place>,
    /// A place for each origin that has yet to be announced.
    filled: Vec<Place>,
    newly_lost: Vec<Origin>,
    tasks: Vec<Task>,

    /// The places whose contents are lost, and those that have been given anything at all.
    leaking: EntitySet<Place>,
    spoiled: EntitySet<Place>,
    /// What has been stored to through an object of no known origin.
    overwritten: Vec<Region>,
    /// Whether anything but the program's own code can read records, and what closures hold.
    are_records_exposed: bool,
    are_closures_exposed: bool,
    /// Whether it can also make records, and store into their fields.
    are_records_surrendered: bool,
}

/// Making places and origins.
impl<'program> Solver<'program> {
    pub(super) fn new(program: &'program Program) -> Self {
        Solver {
            program,
            flow: Flow::default(),
            rules: PrimaryMap::new(),
            progress: SecondaryMap::new(),
            budget: LEAST_BUDGET,
            widened: Vec::new(),
            filled: Vec::new(),
            newly_lost: Vec::new(),
            tasks: Vec::new(),
            leaking: EntitySet::new(),
            spoiled: EntitySet::new(),
            overwritten: Vec::new(),
            are_records_exposed: false,
            are_closures_exposed: false,
            are_records_surrendered: false,
        }
    }

    pub(super) fn new_place(&mut self) -> Place {
        self.flow.places.push(Contents::default())
    }

    pub(super) fn variable(&mut self, variable: Variable) -> Place {
        let Flow { variables, places, .. } = &mut self.flow;
        get_or_add(&mut variables[variable], places)
    }

    pub(super) fn result(&mut self, function: Function) -> Place {
        let Flow { results, places, .. } = &mut self.flow;
        get_or_add(&mut results[function], places)
    }

    pub(super) fn global(&mut self, global: Global) -> Place {
        if let Some(place) = self.flow.global(global) {
            return place;
        }
        let place = self.new_place();
        self.flow.globals[global] = place.into();
        if self.program.tables.globals[global].shared.is_some() {
            self.spoil(place);
        }
        place
    }

    pub(super) fn field(&mut self, shape: ShapeId, field: u32) -> Place {
        if let Some(place) = self.flow.field(shape, field) {
            return place;
        }
        let place = self.new_place();
        self.flow.fields.insert((shape, field), place);
        if self.are_records_surrendered || self.program.tables.shapes[shape].shared.is_some() {
            self.spoil(place);
        } else if self.are_records_exposed {
            self.leak(place);
        }
        place
    }

    /// An origin with a place for each of so many parts.
    pub(super) fn new_origin(&mut self, kind: Types, length: u32, is_mutable: bool) -> Origin {
        let first_part = self.flow.places.next_key();
        for _ in 0..length {
            self.new_place();
        }
        self.flow.origins.push(OriginData {
            kind,
            function: None,
            is_mutable,
            is_lost: false,
            may_close_circle: false,
            first_part,
            part_count: length,
            is_uniform: false,
        })
    }

    /// An origin with one place for all its parts.
    pub(super) fn uniform_origin(&mut self, kind: Types, is_mutable: bool) -> Origin {
        let origin = self.new_origin(kind, 1, is_mutable);
        self.flow.origins[origin].is_uniform = true;
        origin
    }

    /// The origin of the closures of a function, which hold so many values.
    pub(super) fn function_origin(&mut self, function: Function, captured: usize) -> Origin {
        if let Some(origin) = self.flow.of_functions[function].expand() {
            return origin;
        }
        let origin = self.new_origin(Types::PROCEDURE, captured as u32, false);
        self.flow.origins[origin].function = Some(function);
        self.flow.of_functions[function] = origin.into();
        if self.are_closures_exposed {
            self.leak_parts(origin);
        }
        origin
    }

    /// The place of a part of an origin.
    pub(super) fn part(&self, origin: Origin, index: usize) -> Place {
        let mut places = self.flow.origins[origin].places(Part::At(index as u32));
        places.next().expect("an origin has a place for each part that it is made with")
    }
}

fn get_or_add(slot: &mut PackedOption<Place>, places: &mut PrimaryMap<Place, Contents>) -> Place {
    let place = slot.expand().unwrap_or_else(|| places.push(Contents::default()));
    *slot = place.into();
    place
}

/// Filling places.
impl Solver<'_> {
    pub(super) fn add_origin(&mut self, place: Place, origin: Origin) {
        let kind = self.flow.origins[origin].kind;
        let Contents { origins, others } = &self.flow.places[place];
        if others.overlaps(kind) {
            return self.lose(origin);
        }
        if origins.contains(&origin) {
            return;
        }
        let most = match kind {
            _ if self.budget == 0 => 1,
            Types::PROCEDURE => MOST_FUNCTIONS,
            _ => MOST_ORIGINS,
        };
        let alike = origins.iter().filter(|&&other| self.flow.origins[other].kind == kind);
        if origins.len() >= most && alike.count() >= most {
            self.lose(origin);
            return self.add_others(place, kind);
        }
        self.flow.places[place].origins.push(origin);
        self.filled.push(place);
    }

    /// Lets a place hold values of some types that have no known origin. It no longer tells apart
    /// the origins of those types that it has, so they are lost.
    pub(super) fn add_others(&mut self, place: Place, types: Types) {
        let contents = &mut self.flow.places[place];
        let added = types & !contents.others;
        if added == Types::NONE {
            return;
        }
        contents.others = contents.others | added;
        self.widened.push(place);
        for index in 0..contents.origins.len() {
            let origin = self.flow.places[place].origins[index];
            if self.flow.origins[origin].kind.overlaps(added) {
                self.lose(origin);
            }
        }
    }

    /// The same, for values that no step of the program is seen to put there.
    pub(super) fn give(&mut self, place: Place, types: Types) {
        self.flow.given.push((place, Given::Any(types)));
        self.add_others(place, types);
    }

    /// Lets a place hold anything, so that whatever else comes to it is lost.
    pub(super) fn spoil(&mut self, place: Place) {
        if self.spoiled.insert(place) {
            self.give(place, Types::ANY);
        }
    }

    /// Lets a continuation of a function run.
    pub(super) fn reach(&mut self, label: Label, function: Function) {
        if self.flow.reached.insert(label) {
            self.budget += BUDGET_PER_STEP * self.program.continuations[label].size();
            self.tasks.push(Task::Read(label, function));
        }
    }

    pub(super) fn enter(&mut self, function: Function) {
        self.reach(self.program.functions[function].entry, function);
    }
}

/// Losing origins.
impl Solver<'_> {
    pub(super) fn lose(&mut self, origin: Origin) {
        if !std::mem::replace(&mut self.flow.origins[origin].is_lost, true) {
            self.newly_lost.push(origin);
        }
    }

    /// Loses whatever a place holds.
    pub(super) fn leak(&mut self, place: Place) {
        if self.leaking.insert(place) {
            self.add_rule(place, Rule::Lose(FOLLOWED));
        }
    }

    fn leak_parts(&mut self, origin: Origin) {
        for place in self.flow.origins[origin].places(Part::Any) {
            self.leak(place);
        }
    }

    /// Draws the consequences of an origin's being lost.
    fn settle_loss(&mut self, origin: Origin) {
        if let Some(function) = self.flow.origins[origin].function {
            return self.call_blindly(function);
        }
        self.leak_parts(origin);
        for index in 0..self.overwritten.len() {
            self.spoil_parts(origin, self.overwritten[index]);
        }
    }

    /// Lets a function be called with anything, by code that may do anything with its result.
    pub(super) fn call_blindly(&mut self, function: Function) {
        let data = &self.program.functions[function];
        for (index, &parameter) in data.parameters.iter().enumerate() {
            let is_rest = data.rest && index + 1 == data.parameters.len();
            let place = self.variable(parameter);
            self.give(place, if is_rest { Types::LIST } else { Types::ANY });
        }
        let result = self.result(function);
        self.leak(result);
        self.enter(function);
    }

    /// Lets anything be stored in a part of any lost object of a type.
    fn overwrite(&mut self, kind: Types, part: Part) {
        // Only the two parts of a pair are worth telling apart.
        let region = Region { kind, part: if kind == Types::PAIR { part } else { Part::Any } };
        if self.overwritten.contains(&region) {
            return;
        }
        self.overwritten.push(region);
        for origin in self.flow.origins.keys() {
            if self.flow.origins[origin].is_lost {
                self.spoil_parts(origin, region);
            }
        }
    }

    fn spoil_parts(&mut self, origin: Origin, Region { kind, part }: Region) {
        let data = self.flow.origins[origin];
        if data.is_mutable && data.kind.overlaps(kind) {
            for place in data.places(part) {
                self.spoil(place);
            }
        }
    }

    /// Lets code that is not in view read the fields of any record.
    pub(super) fn expose_records(&mut self) {
        if !std::mem::replace(&mut self.are_records_exposed, true) {
            let fields: Vec<Place> = self.flow.fields.values().copied().collect();
            for place in fields {
                self.leak(place);
            }
        }
    }

    /// Lets such code also store into any lost object. If it may be a Rust host's, it can make any
    /// record too, and store into that.
    pub(super) fn surrender(&mut self) {
        self.expose_records();
        self.overwrite(FOLLOWED, Part::Any);
        if self.program.tables.is_hosted
            && !std::mem::replace(&mut self.are_records_surrendered, true)
        {
            let fields: Vec<Place> = self.flow.fields.values().copied().collect();
            for place in fields {
                self.spoil(place);
            }
        }
    }

    fn expose(&mut self) {
        if self.program.tables.is_hosted { self.surrender() } else { self.expose_records() }
    }

    /// A closure is opened only by code that knows its function. So this happens only once the
    /// budget is spent, when a place may forget even that.
    fn expose_closures(&mut self) {
        if !std::mem::replace(&mut self.are_closures_exposed, true) {
            for origin in self.flow.origins.keys() {
                if self.flow.origins[origin].function.is_some() {
                    self.leak_parts(origin);
                }
            }
        }
    }
}

/// Applying rules.
impl Solver<'_> {
    pub(super) fn copy(&mut self, from: Place, to: Place) {
        if from != to {
            self.add_rule(from, Rule::Copy { types: Types::ANY, to });
        }
    }

    /// Adds a rule, and applies it to all that the place's other rules have been applied to.
    pub(super) fn add_rule(&mut self, place: Place, rule: Rule) {
        let Progress { rules: next, origins, others } = self.progress[place];
        self.progress[place].rules = self.rules.push(LinkedRule { rule, next }).into();
        if others != Types::NONE {
            self.apply_to_others(rule, others);
        }
        for index in 0..origins {
            let origin = self.flow.places[place].origins[index];
            if !self.flow.origins[origin].kind.overlaps(others) {
                self.apply_to_origin(rule, origin);
            }
        }
    }

    /// Goes on until there is a task for the caller, or else to the fixed point.
    pub(super) fn next_task(&mut self) -> Option<Task> {
        loop {
            if let Some(place) = self.widened.pop() {
                self.announce_others(place);
            } else if let Some(origin) = self.newly_lost.pop() {
                self.settle_loss(origin);
            } else if let Some(task) = self.tasks.pop() {
                return Some(task);
            } else {
                let place = self.filled.pop()?;
                self.announce_origin(place);
            }
        }
    }

    fn announce_others(&mut self, place: Place) {
        let others = self.flow.places[place].others;
        let added = others & !std::mem::replace(&mut self.progress[place].others, others);
        if added != Types::NONE {
            self.for_each_rule(place, |solver, rule| solver.apply_to_others(rule, added));
        }
    }

    fn announce_origin(&mut self, place: Place) {
        let contents = &self.flow.places[place];
        let origin = contents.origins[self.progress[place].origins];
        self.progress[place].origins += 1;
        if !self.flow.origins[origin].kind.overlaps(contents.others) {
            self.for_each_rule(place, |solver, rule| solver.apply_to_origin(rule, origin));
        }
    }

    /// A rule that is added meanwhile goes to the front of the list, and so is not visited.
    fn for_each_rule(&mut self, place: Place, mut visit: impl FnMut(&mut Self, Rule)) {
        let mut link = self.progress[place].rules;
        while let Some(current) = link.expand() {
            let LinkedRule { rule, next } = self.rules[current];
            visit(self, rule);
            link = next;
        }
    }

    fn apply_to_origin(&mut self, rule: Rule, origin: Origin) {
        self.budget = self.budget.saturating_sub(1);
        let data = self.flow.origins[origin];
        match rule {
            Rule::Copy { types, to } if data.kind.overlaps(types) => self.add_origin(to, origin),
            Rule::Pick { function, to } if data.function == Some(function) => {
                self.add_origin(to, origin)
            }
            Rule::Lose(types) if data.kind.overlaps(types) => self.lose(origin),
            Rule::Expose => self.expose(),
            Rule::Read { kind, part, to } if kind == data.kind && data.is_too_wide(part) => {
                self.lose(origin);
                self.add_others(to, Types::ANY);
            }
            Rule::Read { kind, part, to } if kind == data.kind => {
                for place in data.places(part) {
                    self.copy(place, to);
                }
            }
            Rule::Write { kind, part, from } if kind == data.kind && data.is_too_wide(part) => {
                self.lose(origin);
                self.leak(from);
                self.overwrite(kind, part);
            }
            Rule::Write { kind, part, from } if kind == data.kind && data.is_mutable => {
                self.flow.origins[origin].may_close_circle |= part == Part::At(1);
                for place in data.places(part) {
                    self.copy(from, place);
                }
            }
            Rule::Notify(label) if data.function.is_some() => {
                self.tasks.push(Task::Meet(label, data.function));
            }
            _ => {}
        }
    }

    fn apply_to_others(&mut self, rule: Rule, others: Types) {
        match rule {
            Rule::Copy { types, to } => self.add_others(to, others & types),
            Rule::Pick { to, .. } => self.add_others(to, others & Types::PROCEDURE),
            Rule::Expose if others.overlaps(HOLDERS) => self.expose(),
            Rule::Read { kind, to, .. } if others.overlaps(kind) => {
                if kind == Types::PROCEDURE {
                    self.expose_closures();
                }
                self.add_others(to, Types::ANY);
            }
            Rule::Write { kind, part, from } if others.overlaps(kind) => {
                self.leak(from);
                self.overwrite(kind, part);
            }
            Rule::Notify(label) if others.overlaps(Types::PROCEDURE) => {
                self.tasks.push(Task::Meet(label, None));
            }
            _ => {}
        }
    }

    /// Notes that a place has a literal from the start.
    pub(super) fn note_literal(&mut self, place: Place, literal: Atom) {
        self.flow.given.push((place, Given::Literal(literal)));
    }
}
