//! Why an operation did not give a value.

use std::fmt::{Arguments, Display, Write};

use crate::abi::types::Types;
use crate::abi::value::Value;

/// The exit status after an uncaught error or a full heap.
pub const ERROR_STATUS: i32 = 70;
/// The exit status for a wrong setting.
pub(crate) const USAGE_STATUS: i32 = 2;

/// The exit status that shells give to a process that Ctrl-C has ended.
const INTERRUPTED_STATUS: i32 = 130;

/// What to say when an instance cannot be made.
pub const NO_HEAP: &str = "out of memory: the system refused the addresses for a heap";

/// What a native gives.
pub type Outcome<T = Value> = Result<T, Failure>;

/// Why an operation did not give a value.
#[derive(Debug)]
pub enum Failure {
    /// An error that the program may catch.
    Error(Box<Error>),
    /// The program ends with a report of an error that nothing caught.
    Uncaught(Box<Uncaught>),
    /// The program asked to end with this status.
    Exit(i32),
    /// The heap cannot hold what the program needs.
    HeapFull,
    /// The host asked the program to stop.
    Interrupted,
    /// The fuel has run out where the run can be set aside until it is given more.
    Paused,
    /// The fuel has run out, and so has the overdraft, where the run cannot pause.
    OutOfFuel,
    /// Nothing is wrong: the program has left for the runtime, which has work to do for it.
    Suspended,
    /// Nothing is wrong: the run is to be set aside, which must be possible.
    SetAside,
}

/// An error that the program may catch. It reads `operation: message irritants…`, where the
/// operation is the one named at the place of the error.
#[derive(Debug)]
pub struct Error {
    /// What a handler can tell without reading the message.
    pub category: Category,
    /// What is wrong, worded so that the irritants can follow.
    pub message: String,
    /// The offending values.
    pub irritants: Vec<Value>,
    /// The call of the system that has failed, if that is what is wrong.
    pub call: Option<Box<FailedCall>>,
}

/// A call of the system that has failed.
#[derive(Debug)]
pub struct FailedCall {
    /// Its name in C.
    pub name: &'static str,
    /// The file that it was about, if any.
    pub path: Option<String>,
    /// What it left in `errno`, if it got so far.
    pub number: Option<i32>,
    /// The system's words for that.
    pub reason: String,
}

/// The sorts of error that a program can tell apart.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Category {
    /// Any other error.
    General,
    /// The program raised it, and perhaps named its kind with a symbol.
    Program(Option<Value>),
    /// The irritant has none of these types.
    Type(Types),
    /// The irritant is not a record of this shape.
    Shape(u32),
    /// The irritant is not an index of a sequence.
    Index {
        /// The length of the sequence.
        length: usize,
    },
    /// The irritant is unfit in some other way.
    Operand,
    /// A procedure was given the wrong number of arguments.
    Arity {
        /// The procedure.
        procedure: Value,
        /// How many it was given.
        given: usize,
        /// It takes at least this many.
        least: usize,
        /// It takes at most this many.
        most: Option<usize>,
    },
    /// The irritant cannot be changed.
    Immutable,
    /// A variable was read before its definition had run.
    Undefined,
    /// A divisor was an exact zero.
    DivisionByZero,
    /// A file or a socket could not be opened, read, written or removed.
    File,
    /// Text was not a datum.
    Read,
    /// A function of the host has given an error, which this list of details leads back to.
    Host(Value),
}

/// What an operand should have been: some types, or a description.
pub trait Expectation: Display {
    /// The category of the error when it is not.
    fn category(&self) -> Category {
        Category::Operand
    }
}

impl Expectation for Types {
    fn category(&self) -> Category {
        Category::Type(*self)
    }
}

impl Expectation for &str {}
impl Expectation for String {}
impl Expectation for Arguments<'_> {}

/// An error that ends the program.
#[derive(Default, Debug)]
pub struct Uncaught {
    /// The whole first line of the report.
    pub message: String,
    /// Where the error first arose, if that is not where it was last raised.
    pub site: Option<u32>,
    /// Captured continuations in which the backtrace goes on after the current one.
    pub beneath: Vec<Value>,
    /// The sites to report in place of all those, if the program has a backtrace of its own.
    pub backtrace: Option<Vec<u32>>,
}

/// A line of a backtrace: consecutive calls from one site.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Line {
    /// The number of the site, which has a span unless it stands for a function of the host.
    pub site: u32,
    /// How many calls there are.
    pub calls: u64,
}

/// What ended a run, and where.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Report {
    /// The message, an excerpt of the source and the backtrace, as a process prints them.
    pub text: String,
    /// The backtrace as data, the innermost line first.
    pub lines: Vec<Line>,
}

impl Display for Report {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.text)
    }
}

/// Why a run did not give a value.
#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Stop {
    /// The program asked to end with this status.
    Exit(i32),
    /// An error that nothing caught, or a full heap, with its report.
    Error(Box<Report>),
    /// The host asked the program to stop, with a report of where it was.
    Interrupted(Box<Report>),
    /// Its fuel ran out, with a report of where it was. It may have been set aside too.
    OutOfFuel(Box<Report>),
    /// It has been set aside, for the host to resume. No other run stops in this way.
    SetAside,
}

impl Stop {
    /// An error with a report that has no backtrace.
    pub fn error(text: String) -> Stop {
        Stop::Error(Box::new(Report { text, lines: Vec::new() }))
    }

    /// What a process that stops in this way prints.
    pub(crate) fn report(&self) -> &str {
        match self {
            Stop::Exit(_) | Stop::SetAside => "",
            Stop::Error(report) | Stop::Interrupted(report) | Stop::OutOfFuel(report) => {
                &report.text
            }
        }
    }

    /// What it exits with.
    pub(crate) fn status(&self) -> i32 {
        match self {
            Stop::Exit(status) => *status,
            Stop::Error(_) | Stop::OutOfFuel(_) | Stop::SetAside => ERROR_STATUS,
            Stop::Interrupted(_) => INTERRUPTED_STATUS,
        }
    }
}

impl Failure {
    /// An error of some category.
    #[cold]
    pub fn categorized(category: Category, message: impl Display, irritants: &[Value]) -> Failure {
        // Most messages fit, even with the name of the operation, and so never move.
        let mut text = String::with_capacity(80);
        _ = write!(text, "{message}");
        let error = Error { category, message: text, irritants: irritants.to_vec(), call: None };
        Failure::Error(Box::new(error))
    }

    /// A general error.
    #[cold]
    pub fn error(message: impl Display, irritants: &[Value]) -> Failure {
        Failure::categorized(Category::General, message, irritants)
    }

    /// An operand is not what the operation needs: `expected a pair, got 5`.
    #[cold]
    pub fn expected(what: impl Expectation, operand: Value) -> Failure {
        Failure::unmet(what.category(), &what, operand)
    }

    /// The same, in a category that the words do not show.
    #[cold]
    pub fn unmet(category: Category, what: &dyn Display, operand: Value) -> Failure {
        Failure::categorized(category, format_args!("expected {what}, got"), &[operand])
    }

    /// An index is not one of the `length` that a sequence has.
    #[cold]
    pub fn bad_index(index: Value, length: usize) -> Failure {
        Failure::unmet(Category::Index { length }, &format_args!("an index below {length}"), index)
    }

    /// A divisor is an exact zero.
    #[cold]
    pub fn division_by_zero() -> Failure {
        Failure::categorized(Category::DivisionByZero, "division by zero", &[])
    }

    /// The program tried to change a literal.
    #[cold]
    pub fn immutable(literal: Value) -> Failure {
        Failure::categorized(Category::Immutable, "cannot change the literal", &[literal])
    }
}
