//! Replacing a call with a choice among direct calls, and inlining those that are small.
//!
//! A direct call goes to a function's *worker*, which takes the closure as an ordinary argument, and
//! has no optional or rest parameter. What is left of the function passes unknown calls on to that.

use pronk_runtime::Types;
use rustc_hash::FxHashMap;

use super::calls::ListedCall;
use crate::cps::{
    Atom, Atoms, Body, Call, Constants, Continuation, Exit, Function, FunctionData, Label,
    Operation, Primitive, Program, all_labels,
};
use crate::opt::edit::copy;

/// The most functions to choose among. Each test is one more branch to be predicted, where a jump
/// through a closure is one in all. So a test pays only for a small *leaf*, which makes no call.
const MOST_CHOICES: usize = 4;
/// The size of the largest function to inline, without its cold continuations and with them.
const LARGEST_HOT_PART: usize = 30;
const LARGEST: usize = 60;
/// How much a program may grow, besides a sixteenth of its size.
const LEAST_BUDGET: usize = 600;

/// A call of a worker that ends a continuation.
struct DirectCall {
    caller: Function,
    label: Label,
    callee: Function,
}

/// A function that is worth inlining.
#[derive(Clone, Copy)]
struct Small {
    size: usize,
    /// Whether it makes no call, but for those that are cold.
    is_leaf: bool,
}

pub(super) fn add(program: &mut Program, bodies: &[Body], calls: &[ListedCall]) {
    let size: usize = all_labels(bodies).map(|label| program.continuations[label].size()).sum();
    let mut chooser = Chooser {
        program,
        workers: FxHashMap::default(),
        sizes: FxHashMap::default(),
        budget: LEAST_BUDGET + size / 16,
        to_inline: Vec::new(),
    };
    let chosen: Vec<&ListedCall> =
        calls.iter().filter(|call| chooser.is_worthwhile(call)).collect();
    for listed in chosen {
        chooser.choose(listed);
    }
    // The choices have made their functions larger.
    chooser.sizes.clear();
    // Calls of leaves go first, so that a function that has them is copied without them.
    let mut to_inline = std::mem::take(&mut chooser.to_inline);
    to_inline.sort_by_cached_key(|call| chooser.is_leaf(call.callee));
    chooser.to_inline = to_inline;
    while let Some(call) = chooser.to_inline.pop() {
        chooser.inline(call);
    }
}

struct Chooser<'program> {
    program: &'program mut Program,
    workers: FxHashMap<Function, Function>,
    /// The size of each function that has been measured, or `None` if it is not to be inlined.
    sizes: FxHashMap<Function, Option<Small>>,
    budget: usize,
    to_inline: Vec<DirectCall>,
}

/// Choosing.
impl Chooser<'_> {
    fn is_worthwhile(&mut self, listed: &ListedCall) -> bool {
        let count = listed.get(self.program).arguments.len();
        let needs_no_list = |&function: &Function| {
            let data = &self.program.functions[function];
            (data.required()..=data.required() + data.optional).contains(&count)
        };
        if listed.functions.len() > MOST_CHOICES || !listed.functions.iter().all(needs_no_list) {
            return false;
        }
        let others = listed.functions.iter().filter(|&&function| !self.is_leaf(function));
        listed.functions.len() == 1 || (listed.is_hot && others.count() <= 1)
    }

    fn choose(&mut self, listed: &ListedCall) {
        let call = listed.get(self.program).clone();
        // A function that is split gets a new entry, so the label still ends in this call.
        let mut current = listed.label;
        let is_cold = self.program.continuations[current].is_cold;
        let new_label = |program: &mut Program, parameters| {
            program.continuations.push(Continuation {
                parameters,
                is_cold,
                ..Continuation::default()
            })
        };
        if !listed.is_procedure {
            let test = Operation::new(Primitive::Is(Types::PROCEDURE), [call.callee], call.site);
            let exit = Exit::Call(call.clone());
            let failing = Continuation { exit, is_cold: true, ..Continuation::default() };
            let (next, failing) =
                (new_label(self.program, Vec::new()), self.program.continuations.push(failing));
            self.program.continuations[current].exit = Exit::Branch(test, next, failing);
            current = next;
        }

        let picking = |function: Function| {
            Operation::new(Primitive::AsClosureOf(function.as_u32()), [call.callee], call.site)
                .unchecked()
        };
        // The one function that may be no leaf needs no test.
        let mut functions = listed.functions.clone();
        functions.sort_by_cached_key(|&function| !self.is_leaf(function));
        let (&last, others) = functions.split_last().expect("a listed call has a function");
        for &function in others {
            let closure = self.program.temporary();
            let (arm, next) =
                (new_label(self.program, vec![closure]), new_label(self.program, Vec::new()));
            self.program.continuations[current].exit = Exit::Try(picking(function), arm, next);
            self.end_with_call(listed, arm, &call, function, Atom::Variable(closure));
            current = next;
        }
        let mut body = std::mem::take(&mut self.program.continuations[current].body);
        let closure = self.program.bind(&mut body, picking(last));
        self.program.continuations[current].body = body;
        self.end_with_call(listed, current, &call, last, closure);
    }

    /// Ends a continuation with a call like another, but of the worker of a function.
    fn end_with_call(
        &mut self,
        listed: &ListedCall,
        label: Label,
        call: &Call,
        function: Function,
        closure: Atom,
    ) {
        let data = &self.program.functions[function];
        let mut arguments = call.arguments.clone();
        arguments.resize(data.required() + data.optional, Atom::Constant(Constants::ABSENT));
        if data.rest {
            arguments.push(Atom::Constant(Constants::NULL));
        }
        if data.closure.is_some() {
            arguments.insert(0, closure);
        }
        let callee = self.worker(function);
        let direct = Call {
            return_to: call.return_to,
            ..Call::tail(Atom::Function(callee), arguments, call.site)
        };
        self.program.continuations[label].exit = Exit::Call(direct);
        if listed.is_hot {
            self.to_inline.push(DirectCall { caller: listed.caller, label, callee });
        }
    }

    fn worker(&mut self, function: Function) -> Function {
        let data = &self.program.functions[function];
        if data.closure.is_none() && data.is_fixed() {
            return function;
        }
        *self.workers.entry(function).or_insert_with(|| split(self.program, function))
    }
}

/// Moves the body of a function to a worker, and gives that.
fn split(program: &mut Program, function: Function) -> Function {
    let data = program.functions[function].clone();
    let worker = program.functions.push(FunctionData {
        parameters: data.closure.iter().chain(&data.parameters).copied().collect(),
        optional: 0,
        rest: false,
        closure: None,
        data_slot: None,
        is_plain: false,
        ..data.clone()
    });
    let closure = data.closure.map(|closure| program.variable_like(closure));
    let parameters = program.variables_like(&data.parameters);
    let arguments: Atoms = closure.iter().chain(&parameters).copied().map(Atom::Variable).collect();
    let pass_on = Exit::Call(Call::tail(Atom::Function(worker), arguments, data.site));
    let entry = program.continuation(Vec::new(), Vec::new(), pass_on);
    program.functions[function] =
        FunctionData { parameters, closure, captures: None, entry, ..data };
    worker
}

/// Inlining.
impl Chooser<'_> {
    fn measure(&mut self, function: Function) -> Option<Small> {
        *self.sizes.entry(function).or_insert_with(|| measure(self.program, function))
    }

    fn is_leaf(&mut self, function: Function) -> bool {
        self.measure(function).is_some_and(|small| small.is_leaf)
    }

    fn inline(&mut self, DirectCall { caller, label, callee }: DirectCall) {
        let owner = self.workers.get(&caller).copied().unwrap_or(caller);
        let Some(Small { size, .. }) = self.measure(callee) else { return };
        if callee == owner || size > self.budget {
            return;
        }
        self.budget -= size;
        self.sizes.remove(&owner);
        let call = self.program.continuations[label].exit.call().expect("it has been made direct");
        let jump = copy::in_place_of(self.program, call.clone(), callee);
        // If the callee only passes the call on, its own callee does the work.
        for label in jump.successors() {
            let call = self.program.continuations[label].exit.call();
            let callee = call.and_then(|call| self.program.direct_callee(call));
            self.to_inline.extend(callee.map(|callee| DirectCall { caller, label, callee }));
        }
        self.program.continuations[label].exit = jump;
    }
}

fn measure(program: &Program, function: Function) -> Option<Small> {
    let data = &program.functions[function];
    let (mut size, mut hot_size, mut is_leaf) = (0, 0, true);
    let mut labels = vec![data.entry];
    let mut position = 0;
    // What is too large need be measured no further.
    while let Some(&label) = labels.get(position) {
        let continuation = &program.continuations[label];
        let successors = continuation.exit.successors();
        let own_size = continuation.size() + successors.len().saturating_sub(2);
        size += own_size;
        hot_size += if continuation.is_cold { 0 } else { own_size };
        let callee = continuation.exit.call().map(|call| call.callee);
        is_leaf &= callee.is_none() || continuation.is_cold;
        if size > LARGEST || hot_size > LARGEST_HOT_PART || callee == Some(Atom::Function(function))
        {
            return None;
        }
        for successor in successors {
            if !labels.contains(&successor) {
                labels.push(successor);
            }
        }
        position += 1;
    }
    (data.captures.is_none() && hot_size > 0).then_some(Small { size, is_leaf })
}
