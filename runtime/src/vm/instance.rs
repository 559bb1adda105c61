//! Everything that one running program owns. Instances share only what never changes.

use std::any::Any;
use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use rustc_hash::FxHashMap;

use crate::abi::descriptor::Descriptor;
use crate::abi::failure::{Error, Failure, Outcome, Stop};
use crate::abi::value::Value;
use crate::data::number::digits::Workspace;
use crate::data::number::{TOWER, Tower};
use crate::data::places::Places;
use crate::data::printer::{Names, Naming};
use crate::data::reader;
use crate::data::shape::Shape;
use crate::data::symbol::SymbolTable;
use crate::heap::{Handle, Heap, HeapOptions};
use crate::io::Ports;
use crate::vm::diversion::{Diversion, WaitingCalls};
use crate::vm::observer::Observation;
use crate::vm::resources::Resources;
use crate::vm::roots::Roots;

/// Answers what `ask-host` asks of the compiler. It may load units, and must not run them.
pub type Host = Rc<dyn Fn(&mut Instance, Value) -> Outcome>;

/// Takes a step, and goes on to the end of the run: as machine code or interpreted.
pub type Runner = Rc<dyn Fn(&mut Instance, Step<'_>) -> Result<Value, Stop>>;

/// What the runtime can do next with the current continuation.
pub enum Step<'arguments> {
    /// Call a closure with arguments.
    Call(Value, &'arguments [Value]),
    /// Return a value to it.
    Return(Value),
    /// Fail on top of it.
    Fail(Failed),
}

/// What has become of the latest run that the host began.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum RunState {
    /// It has returned, or there has been none.
    Finished,
    /// It is running, or it has stopped for good.
    Unfinished,
    /// It can be resumed: its frames are still the current continuation.
    SetAside,
}

/// Sees an error that is being reported, while its frames are still there. It is given the site, and
/// the continuations that lie beneath the current one.
pub type Witness = Rc<dyn Fn(&Instance, u32, &[Value])>;

/// A failure, and where it arose.
pub struct Failed {
    /// The failure.
    pub failure: Failure,
    /// The number of its site.
    pub site: u32,
}

/// Runs the interpreter from where machine code has left off, which is a return of a value or else
/// the call in the registers. It leaves the next call in the vector, and gives that call's site.
pub type Guest = Rc<dyn Fn(&mut Instance, Option<Value>, &mut Vec<Value>) -> Result<u32, Failed>>;

/// How a failure handler is to be called.
#[derive(Clone, Copy)]
pub(crate) struct Protocol {
    /// How many arguments it is given.
    pub(crate) arity: usize,
    /// How many sites of the backtrace it wants.
    pub(crate) most_sites: usize,
    /// Makes the call: the handler, and then its arguments.
    pub(crate) call: fn(&mut Instance, &Error, Caught<'_>) -> Outcome<Vec<Value>>,
}

/// The parts of an error that every protocol needs.
pub(crate) struct Caught<'name> {
    pub(crate) handler: Value,
    pub(crate) message: Value,
    pub(crate) irritants: Value,
    /// A list of sites. The frames that it describes may be gone by the time that it is read.
    pub(crate) backtrace: Value,
    /// What the program's own source calls the operation that failed.
    pub(crate) operation: Option<&'name str>,
}

/// A protocol, with `Instance::prepare_handler_call`. That is reached only through here, so that the
/// linker can drop it from a program that sets no handler.
#[derive(Clone, Copy)]
pub(super) struct Delivery {
    pub(super) protocol: Protocol,
    /// How many failures there have been since the handler was set.
    pub(super) failures: usize,
    pub(super) prepare: PrepareCall,
}

type PrepareCall = fn(&mut Instance, Error, u32, Option<&str>) -> Outcome<Vec<Value>>;

/// One running program.
pub struct Instance {
    /// Its objects and frames.
    pub heap: Heap,
    /// Its symbols.
    pub symbols: SymbolTable,
    /// Its types of record, by the number in their headers.
    pub shapes: Arc<Vec<Shape>>,
    /// Where in the source its code came from.
    pub places: Arc<Places>,
    /// The program's name, then its arguments.
    pub command_line: Vec<String>,
    /// The status with which the process ends if the program returns.
    pub final_status: i32,
    /// The compiler, if the program can reach it.
    pub host: Option<Host>,
    /// How to call its closures, once it has any.
    pub runner: Option<Runner>,
    /// The interpreter, if some of its closures are that one's and the others are machine code.
    pub guest: Option<Guest>,
    /// The REPL, if it runs in one.
    pub witness: Option<Witness>,
    /// Its calls of C, and C's of it.
    pub(crate) c_calls: CCalls,
    /// Its calls of a Rust host, and the host's of it.
    pub host_calls: HostCalls,
    /// The calls of either that are waiting for a callback.
    pub(crate) waiting: WaitingCalls,
    pub(super) run_state: RunState,
    /// How to load and print its larger numbers, if it can have any.
    pub(crate) tower: Option<&'static Tower>,
    /// When it was made.
    pub(crate) started: Instant,
    /// Its ports.
    pub(crate) ports: Ports,
    /// Where its bignums are worked out.
    pub(crate) workspace: Workspace,
    /// Where `read` puts a datum together.
    pub(crate) reading: reader::Scratch,
    /// The procedure that failed primitives call, or `#f`.
    pub(crate) failure_handler: Handle,
    /// How to call it.
    pub(super) delivery: Option<Delivery>,
    /// The weak table of the objects that have been hashed by their identity, or `#f`.
    pub(crate) identities: Handle,
    /// The code of a frame that leaves for the runtime, once there is any code.
    pub(super) exit_frame: Option<Descriptor>,
    /// The slots of the globals that describe the frames of a run, such as its chain of prompts.
    pub(super) run_locals: Vec<u32>,
    /// Why the last native returned `Value::FAILED`.
    pub(crate) failure: Option<Failure>,
    /// The Rust objects that the program holds.
    pub resources: Resources,
    /// The objects that its host holds.
    pub roots: Roots,
    /// Whether its host may move it to another thread, and so may give it only what can go along.
    pub is_movable: bool,
    /// Holds the two parts of a `Raised` in a pair, or `#f`.
    pub(super) raised: Option<Handle>,
    /// What stands for the continuations of other instances, once one has been needed.
    pub(super) foreign_frames: Option<Value>,
    /// What it keeps for a profiler.
    pub(crate) observation: Observation,
    /// Its place among the program's workers, whose type only `workers` knows.
    pub(crate) member: Option<Rc<dyn Any>>,
    /// What it keeps of its module: see `module`. That has the code, so it is dropped last.
    pub(super) module: Option<Box<dyn Any>>,
}

/// An instance's calls of C, and C's calls of it: see `reentry`.
#[derive(Default)]
pub(crate) struct CCalls {
    pub(crate) imports: Vec<Import>,
    /// Whether C may call in. Callbacks share it, as they can be called when it may not.
    pub(crate) gate: Rc<Cell<Gate>>,
    /// The re-entrant call that the program has been suspended for.
    pub(super) pending: Option<ReentrantCall>,
    /// The table of callbacks, whose type only `foreign` knows.
    pub(crate) callbacks: Option<Box<dyn Any>>,
    /// What the last call left in `errno`.
    pub(crate) errno: i32,
}

/// A symbol of C's that the system's linker found.
#[derive(Clone)]
pub(crate) struct Import {
    pub(crate) name: String,
    pub(crate) address: usize,
}

/// Whether C may call in.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Gate {
    /// The program is running, or nobody knows where its instance is.
    #[default]
    Closed,
    /// The program is in a plain call of C, with values in machine registers.
    Plain,
    /// As `Plain`, and C has tried to call in all the same.
    Refused,
    /// The program is in a re-entrant call, or is waiting for a call of an exported function.
    Open(*mut Instance),
}

/// A re-entrant call that has yet to be made. Nothing is collected while it waits.
#[derive(Clone, Copy)]
pub(crate) struct ReentrantCall {
    pub(crate) function: Value,
    pub(crate) arguments: Value,
    /// The procedure that gets the result.
    pub(crate) receiver: Value,
    /// Calls C, and gives the call that the program goes on with.
    pub(crate) make: fn(&mut Instance, ReentrantCall) -> Result<Vec<Value>, Diversion>,
}

/// What an instance keeps for its Rust host: see `host_calls`.
#[derive(Default)]
pub struct HostCalls {
    /// Makes each call of a function of the host, if there is a host.
    pub answer: Option<Answer>,
    /// Whether the host is ready for the current run to be set aside, so that it can wait.
    pub is_async: bool,
    /// The call that the run has been set aside to wait for, whose type only the host knows.
    pub awaited: Option<Box<dyn Any>>,
    /// A panic must not unwind through generated code, so it waits here until the run has stopped.
    pub panic: Option<Box<dyn Any + Send>>,
    /// The code of a host procedure. An object file has none.
    pub(super) code: Option<Descriptor>,
    /// Each symbol that the program or the host has named a function by.
    pub(super) names: FxHashMap<Value, HostName>,
    /// What `on-host-call` was given.
    pub(super) entry: Option<Handle>,
}

/// What goes with the name of a host's function.
pub(super) struct HostName {
    /// Holds the procedure that calls the latest function of the name.
    pub(super) procedure: Handle,
    /// The descriptor of its host frames.
    pub(super) frame: Box<[u64]>,
}

type Answer = fn(&mut Instance, &HostCall, &[Value]) -> Outcome;

/// A call of a function of the host, as it is until the next collection.
#[derive(Clone, Copy)]
pub struct HostCall {
    /// The host procedure that was called. `ask-host` calls none, and has values in machine
    /// registers: then nothing may be collected, called back or set aside.
    pub procedure: Option<Value>,
    /// What the host gave to `define_host_procedure`, or `#f` if it has given nothing.
    pub function: Value,
    /// A symbol, which lives as long as the instance if there is a function.
    pub name: Value,
    /// Where the call is.
    pub site: u32,
}

impl Naming for Instance {
    fn names(&self) -> Names<'_> {
        let Instance { symbols, shapes, places, tower, .. } = self;
        Names { symbols, shapes, places, tower: *tower }
    }
}

impl Instance {
    /// An instance with nothing loaded.
    pub fn new(options: HeapOptions) -> Outcome<Instance> {
        Instance::with_tower(options, Some(&TOWER))
    }

    /// The same, for a process that makes many. Its heap may reuse the memory of an earlier one.
    pub fn recycling(options: HeapOptions) -> Outcome<Instance> {
        Ok(Instance::with_heap(Heap::recycled(options)?, Some(&TOWER)))
    }

    pub(crate) fn with_tower(
        options: HeapOptions,
        tower: Option<&'static Tower>,
    ) -> Outcome<Instance> {
        Ok(Instance::with_heap(Heap::new(options)?, tower))
    }

    fn with_heap(mut heap: Heap, tower: Option<&'static Tower>) -> Instance {
        Instance {
            failure_handler: heap.hold(Value::FALSE),
            identities: heap.hold(Value::FALSE),
            ports: Ports::new(),
            heap,
            symbols: SymbolTable::default(),
            shapes: Arc::default(),
            places: Arc::default(),
            command_line: Vec::new(),
            final_status: 0,
            host: None,
            runner: None,
            guest: None,
            witness: None,
            c_calls: CCalls::default(),
            host_calls: HostCalls::default(),
            waiting: WaitingCalls::default(),
            run_state: RunState::Finished,
            tower,
            started: Instant::now(),
            workspace: Workspace::default(),
            reading: reader::Scratch::default(),
            delivery: None,
            exit_frame: None,
            run_locals: Vec::new(),
            failure: None,
            resources: Resources::default(),
            roots: Roots::default(),
            is_movable: false,
            raised: None,
            foreign_frames: None,
            observation: Observation::default(),
            member: None,
            module: None,
        }
    }

    /// Collects, and releases what the garbage held outside the heap.
    pub fn collect(&mut self, roots: &mut [Value]) -> Outcome<()> {
        loop {
            self.roots.release_dropped(&mut self.heap);
            let outcome = self.collect_heap(roots);
            self.ports.release_dead(&mut self.heap);
            self.symbols.release_dead(&mut self.heap);
            let has_released = self.resources.release_dead(&mut self.heap);
            if outcome.is_ok() || !has_released {
                return outcome;
            }
            // The heap was judged to be full while those still counted, with all that they held.
            self.heap.request_major_collection();
        }
    }

    /// Writes out what every port has buffered. It must be called on every way out of a program,
    /// and fails if any output has been lost that the program was not told of.
    #[inline]
    pub fn flush_ports(&mut self) -> Outcome<()> {
        if self.ports.are_flushed() { Ok(()) } else { self.ports.flush_all() }
    }

    /// The symbol with a name that the running program has come up with.
    pub fn intern(&mut self, name: &str) -> Value {
        self.symbols.intern_charging(name, &mut self.heap)
    }

    /// Keeps a failure until generated code comes to report it.
    #[cold]
    pub(crate) fn defer(&mut self, failure: Failure) -> Value {
        self.failure = Some(failure);
        Value::FAILED
    }
}
