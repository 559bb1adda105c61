//! The code that chooses between the versions of a loop, and what it proves for the fast one.
//!
//! The guard computes each linear position for the counter's two extremes, with `try`. If neither
//! overflows and both are in range, the same is true of every turn between them.

use pronk_runtime::Types;
use rustc_hash::{FxHashMap, FxHashSet};

use super::counter::{Counter, Motion, Size, Terms};
use super::innermost::{Loop, parameters_like};
use super::proof::{Proof, Room, UNROLLED_TURNS, on_fixnums};
use crate::cps::{
    Atom, Exit, Label, Operation, Primitive, Program, Promise, Site, Statement, Type, Variable,
};

/// A guard that nothing leads to yet.
pub(super) struct Guard {
    /// It takes what the header does.
    pub(super) start: Label,
    /// Where it goes at its end. These have no exits yet.
    passed: Label,
    failed: Label,
    pub(super) proof: Proof,
}

impl Guard {
    /// The guard for a loop, if that has an access of an array from outside it.
    pub(super) fn of(program: &mut Program, found: &Loop) -> Option<Guard> {
        let counter = Counter::of(program, found);
        let terms = Terms::of(program, found, counter.as_ref().map(|counter| counter.variable));
        let early = counter.as_ref().map(|counter| counter.early.clone()).unwrap_or_default();
        let survey = Survey::of(program, found, &terms, &early);
        let site = survey.site?;

        let parameters = parameters_like(program, found.header());
        let (start, failed) = (program.label(parameters.clone()), program.label(Vec::new()));
        program.continuations[failed].is_cold = true;
        let values = FxHashMap::default();
        let mut writer = Writer { program, terms: &terms, site, current: start, failed, values };
        for array in &survey.arrays {
            writer.check_array(array);
        }
        if let Some(counter) = &counter {
            writer.find_extremes(counter, Atom::Variable(parameters[counter.position]));
            for &next in &counter.successors {
                writer.value(next, Turn::First);
                writer.value(next, survey.last_turn_of(next));
            }
        }
        for range in &survey.ranges {
            writer.check_range(range);
        }
        let mut proof = writer.proof(&survey);
        if let Some(counter) = &counter {
            proof.first_turn_passes = counter.tested_at;
            if counter.tested_at == Some(found.header()) && found.is_worth_unrolling(writer.program)
            {
                proof.room = Some(writer.room(counter));
            }
        }
        Some(Guard { start, passed: writer.current, failed, proof })
    }

    /// Ends the guard with jumps to the two versions.
    pub(super) fn choose(&self, program: &mut Program, fast: Label, slow: Label) {
        let arguments = Atom::list(&program.continuations[self.start].parameters);
        program.continuations[self.passed].exit = Exit::Jump(fast, arguments.clone());
        program.continuations[self.failed].exit = Exit::Jump(slow, arguments);
    }
}

/// An extreme of the counter.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Turn {
    First,
    /// The last that passes the comparison with the limit.
    Last,
    /// The one after that, which only the code before the comparison sees.
    Beyond,
}

/// What a raw load or store needs of its array.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    types: Types,
    /// The primitive that counts the array's positions, and how many of them are touched.
    length: Primitive,
    width: usize,
    /// Whether it fails on a literal.
    needs_mutable: bool,
}

impl Reach {
    pub(super) fn of(primitive: Primitive) -> Option<Reach> {
        if primitive.sequence() == Some(Types::F64_VECTOR) {
            let length = Primitive::F64VectorLength;
            return Some(Reach {
                types: Types::F64_VECTOR,
                length,
                width: 1,
                needs_mutable: false,
            });
        }
        let access = primitive.access()?;
        let length = if access.is_array {
            Primitive::ArrayLength(access.element)
        } else {
            Primitive::BytevectorLength
        };
        let (width, needs_mutable) = (access.width(), access.is_store);
        Some(Reach { types: Types::BYTEVECTOR, length, width, needs_mutable })
    }
}

/// A bytevector or an f64vector from outside the loop.
struct Array {
    object: Atom,
    reach: Reach,
    /// Whether some access of it keeps its check.
    keeps_check: bool,
}

/// The accesses of one array whose positions differ by constants, and so need just one check.
struct Range {
    object: Atom,
    /// The primitive that counts its positions.
    length: Primitive,
    base: Atom,
    last_turn: Turn,
    /// The least and the greatest distance from `base` that they touch.
    least: i64,
    most: i64,
    /// The results of the accesses, and of the sums that give their positions.
    proven: Vec<Variable>,
}

/// What the guard of a loop has to test.
#[derive(Default)]
struct Survey {
    /// That of one of the accesses. Nothing in a guard can fail, so any will do.
    site: Option<Site>,
    arrays: Vec<Array>,
    ranges: Vec<Range>,
    /// The variables that are bound before the counter is compared.
    early: FxHashSet<Variable>,
}

impl Survey {
    fn of(program: &Program, found: &Loop, terms: &Terms, early: &FxHashSet<Label>) -> Survey {
        let mut survey = Survey::default();
        for &label in &found.labels {
            let continuation = &program.continuations[label];
            if early.contains(&label) {
                survey.early.extend(continuation.bound());
            }
            for statement in &continuation.body {
                if let Statement::Let(result, operation) = statement
                    && let Some(reach) = Reach::of(operation.primitive)
                    && operation.can_fail()
                    && terms.is_from_outside(operation.operands[0])
                    && !continuation.is_cold
                {
                    survey.site = Some(operation.site);
                    // An access that only some turns make may well be out of range in the others.
                    let is_covered = terms.motion(program, operation.operands[1]).is_some()
                        && found.before(program, label).is_some();
                    let object = operation.operands[0];
                    survey.add_array(Array { object, reach, keeps_check: !is_covered });
                    if is_covered {
                        survey.add_access(program, terms, *result, operation, reach);
                    }
                }
            }
        }
        survey
    }

    /// The last turn in which an operand is computed.
    fn last_turn_of(&self, atom: Atom) -> Turn {
        let is_early = atom.variable().is_some_and(|variable| self.early.contains(&variable));
        if is_early { Turn::Beyond } else { Turn::Last }
    }

    fn add_access(
        &mut self,
        program: &Program,
        terms: &Terms,
        result: Variable,
        operation: &Operation,
        Reach { length, width, .. }: Reach,
    ) {
        let (object, position) = (operation.operands[0], operation.operands[1]);
        let last_turn = self.last_turn_of(Atom::Variable(result));
        let (base, least) = split_constant(program, terms, position);
        let mut proven = vec![result];
        if base != position && self.last_turn_of(position) == last_turn {
            proven.extend(position.variable());
        }
        let most = least + width as i64 - 1;
        self.add_range(Range { object, length, base, last_turn, least, most, proven });
    }

    fn add_array(&mut self, new: Array) {
        let key = |array: &Array| (array.object, array.reach.types);
        match self.arrays.iter_mut().find(|array| key(array) == key(&new)) {
            Some(array) => {
                array.reach.needs_mutable |= new.reach.needs_mutable;
                array.keeps_check |= new.keeps_check;
            }
            None => self.arrays.push(new),
        }
    }

    fn add_range(&mut self, new: Range) {
        let key = |range: &Range| (range.object, range.length, range.base, range.last_turn);
        match self.ranges.iter_mut().find(|range| key(range) == key(&new)) {
            Some(range) => {
                range.least = range.least.min(new.least);
                range.most = range.most.max(new.most);
                range.proven.extend(new.proven);
            }
            None => self.ranges.push(new),
        }
    }
}

/// A position as a base and a small constant that is added to it.
fn split_constant(program: &Program, terms: &Terms, position: Atom) -> (Atom, i64) {
    let small = |atom: Atom| i32::try_from(program.fixnum(atom)?).ok().map(i64::from);
    let split = || {
        let operation = terms.definition(position)?;
        let primitive = on_fixnums(operation.primitive)?;
        let (left, right) = (operation.operands[0], operation.operands[1]);
        match (primitive, small(left), small(right)) {
            (Primitive::FixnumAdd, _, Some(constant)) => Some((left, constant)),
            (Primitive::FixnumAdd, Some(constant), _) => Some((right, constant)),
            (Primitive::FixnumSubtract, _, Some(constant)) => Some((left, -constant)),
            _ => None,
        }
    };
    split().unwrap_or((position, 0))
}

/// Writes a guard, one test after another.
struct Writer<'guard> {
    program: &'guard mut Program,
    terms: &'guard Terms<'guard>,
    site: Site,
    current: Label,
    failed: Label,
    /// The fixnum that each operand of the loop has been found to be in a turn.
    values: FxHashMap<(Atom, Turn), Atom>,
}

impl Writer<'_> {
    fn constant(&mut self, integer: i64) -> Atom {
        Atom::Constant(self.program.tables.constants.fixnum(integer))
    }

    /// An operation with no checks. Every number in a guard is a fixnum.
    fn operation(&self, primitive: Primitive, operands: &[Atom]) -> Operation {
        let types = if primitive.is_generic() { Types::FIXNUM } else { Types::ANY };
        let promise = Promise { operands: types, never_fails: true };
        Operation::new(primitive, operands.iter().copied(), self.site).promising(promise)
    }

    /// The result of an operation that is sure to pass its checks.
    fn compute(&mut self, primitive: Primitive, operands: &[Atom]) -> Atom {
        let operation = self.operation(primitive, operands);
        let result = self.program.result_of(&operation);
        self.program.continuations[self.current].body.push(Statement::Let(result, operation));
        Atom::Variable(result)
    }

    /// The result of arithmetic on fixnums. The guard fails if it overflows.
    fn attempt(&mut self, primitive: Primitive, left: Atom, right: Atom) -> Atom {
        let result = self.program.temporary();
        let next = self.program.label(vec![result]);
        let exit = Exit::Try(self.operation(primitive, &[left, right]), next, self.failed);
        self.program.continuations[std::mem::replace(&mut self.current, next)].exit = exit;
        Atom::Variable(result)
    }

    fn require(&mut self, test: Operation) {
        let next = self.program.label(Vec::new());
        let exit = Exit::Branch(test, next, self.failed);
        self.program.continuations[std::mem::replace(&mut self.current, next)].exit = exit;
    }

    fn require_types(&mut self, atom: Atom, types: Types) {
        self.require(self.operation(Primitive::Is(types), &[atom]));
    }

    /// Requires an order of two fixnums.
    fn require_order(&mut self, lower: Atom, primitive: Primitive, upper: Atom) {
        self.require(self.operation(primitive, &[lower, upper]));
    }

    /// An invariant has one value for all turns.
    fn key(&self, atom: Atom, turn: Turn) -> (Atom, Turn) {
        let is_linear = self.terms.motion(self.program, atom) == Some(Motion::Linear);
        (atom, if is_linear { turn } else { Turn::First })
    }

    /// The fixnum that an operand whose motion is known is in a turn.
    fn value(&mut self, atom: Atom, turn: Turn) -> Atom {
        let key = self.key(atom, turn);
        if let Some(&known) = self.values.get(&key) {
            return known;
        }
        let value = match self.terms.definition(atom) {
            Some(operation) => self.evaluate(operation, turn),
            None => {
                self.require_types(atom, Types::FIXNUM);
                atom
            }
        };
        self.values.insert(key, value);
        value
    }

    fn evaluate(&mut self, operation: &Operation, turn: Turn) -> Atom {
        if let Some(primitive) = on_fixnums(operation.primitive) {
            let left = self.value(operation.operands[0], turn);
            let right = self.value(operation.operands[1], turn);
            return self.attempt(primitive, left, right);
        }
        let Some(&[Type::Value(sequence)]) = operation.primitive.signature().operands else {
            unreachable!("a term that is not arithmetic is a length")
        };
        self.require_types(operation.operands[0], sequence);
        self.compute(operation.primitive, &operation.operands)
    }

    /// Works out the counter for each `Turn`. The guard fails if not even the first turn passes.
    fn find_extremes(&mut self, counter: &Counter, first: Atom) {
        use Primitive::{FixnumAdd, FixnumSubtract};
        let is_upwards = counter.step.is_upwards;
        let (forwards, backwards) =
            if is_upwards { (FixnumAdd, FixnumSubtract) } else { (FixnumSubtract, FixnumAdd) };
        let (zero, one) = (self.constant(0), self.constant(1));
        self.require_types(first, Types::FIXNUM);
        let mut last = self.value(counter.limit, Turn::First);
        let in_order = |last: Atom| if is_upwards { (first, last) } else { (last, first) };
        let (lower, upper) = in_order(last);
        if counter.reaches_limit {
            self.require_order(lower, Primitive::LessOrEqual, upper);
        } else {
            self.require_order(lower, Primitive::Less, upper);
            last = self.compute(backwards, &[last, one]);
        }

        let step = self.step(counter);
        if step != one {
            self.require_order(zero, Primitive::Less, step);
            let (lower, upper) = in_order(last);
            let distance = self.attempt(FixnumSubtract, upper, lower);
            let short_by = self.compute(Primitive::Remainder, &[distance, step]);
            last = self.compute(backwards, &[last, short_by]);
        }
        let beyond = self.attempt(forwards, last, step);
        let variable = Atom::Variable(counter.variable);
        for (turn, value) in [(Turn::First, first), (Turn::Last, last), (Turn::Beyond, beyond)] {
            self.values.insert((variable, turn), value);
        }
    }

    fn step(&mut self, counter: &Counter) -> Atom {
        match counter.step.size {
            Size::Constant(size) => self.constant(size),
            Size::Variable(size) => self.value(size, Turn::First),
        }
    }

    /// Works out the last value of the counter from which all the unrolled turns can be made.
    fn room(&mut self, counter: &Counter) -> Room {
        let is_upwards = counter.step.is_upwards;
        let backwards = if is_upwards { Primitive::FixnumSubtract } else { Primitive::FixnumAdd };
        let (step, more_turns) = (self.step(counter), self.constant(UNROLLED_TURNS - 1));
        let distance = match counter.step.size {
            Size::Constant(size) => self.constant(size * (UNROLLED_TURNS - 1)),
            Size::Variable(_) => self.attempt(Primitive::FixnumMultiply, step, more_turns),
        };
        let last = self.value(Atom::Variable(counter.variable), Turn::Last);
        let bound = self.attempt(backwards, last, distance);
        Room {
            test: self.operation(Primitive::LessOrEqual, &[bound, bound]),
            counter_operand: usize::from(!is_upwards),
            counter_position: counter.position,
        }
    }

    /// What is known once all the tests that have been written have passed.
    fn proof(&self, survey: &Survey) -> Proof {
        let mut proof = Proof::default();
        proof.safe.extend(survey.ranges.iter().flat_map(|range| &range.proven));
        for (&(atom, _), value) in &self.values {
            let is_known_at = |turn: Turn| self.values.contains_key(&self.key(atom, turn));
            if self.terms.definition(atom).is_none() {
                continue;
            }
            if self.terms.motion(self.program, atom) == Some(Motion::Invariant) {
                proof.hoisted.extend(atom.variable().zip(value.variable()));
            } else if is_known_at(Turn::First) && is_known_at(survey.last_turn_of(atom)) {
                proof.safe.extend(atom.variable());
            }
        }
        proof
    }

    fn check_array(&mut self, array: &Array) {
        self.require_types(array.object, array.reach.types);
        if array.reach.needs_mutable {
            self.require(self.operation(Primitive::BytevectorIsMutable, &[array.object]));
        } else if array.keeps_check {
            // Once the header has been read here, Cranelift does not read it again in the loop.
            let length = self.compute(array.reach.length, &[array.object]);
            let zero = self.constant(0);
            self.require_order(zero, Primitive::Less, length);
        }
    }

    fn check_range(&mut self, range: &Range) {
        let length = self.compute(range.length, &[range.object]);
        let (lowest, most) = (self.constant(-range.least), self.constant(range.most));
        let end = self.compute(Primitive::FixnumSubtract, &[length, most]);
        let mut extremes = vec![self.value(range.base, Turn::First)];
        extremes.push(self.value(range.base, range.last_turn));
        extremes.dedup();
        for base in extremes {
            self.require_order(lowest, Primitive::LessOrEqual, base);
            self.require_order(base, Primitive::Less, end);
        }
    }
}
