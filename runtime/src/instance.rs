//! Everything that one running program owns. Instances share nothing.

use std::rc::Rc;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::failure::{Failure, Outcome};
use crate::heap::{Handle, Heap, HeapOptions};
use crate::places::Places;
use crate::symbol::SymbolTable;
use crate::value::Value;

/// Answers the `ask-host` primitive. It may load units, and must not run them.
pub type Host = Rc<dyn Fn(&mut Instance, Value) -> Outcome>;

/// The type of some records.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Shape {
    /// What printed records and error messages call it.
    pub name: Arc<str>,
    /// The name of each field. A field with an empty name is not printed.
    pub fields: Vec<Arc<str>>,
}

/// One running program.
pub struct Instance {
    /// Its objects and frames.
    pub heap: Heap,
    /// Its symbols.
    pub symbols: SymbolTable,
    /// Its types of record, by the number in their headers.
    pub shapes: Vec<Shape>,
    /// Where in the source its code came from.
    pub places: Places,
    /// The program's name, then its arguments.
    pub command_line: Vec<String>,
    /// The compiler, if the program can reach it.
    pub host: Option<Host>,
    /// The procedure that failed primitives call, or `#f`.
    pub(crate) failure_handler: Handle,
    /// Why the last native returned `Value::FAILED`.
    pub(crate) failure: Option<Failure>,
}

impl Instance {
    /// An instance with nothing loaded.
    pub fn new(options: HeapOptions) -> Outcome<Instance> {
        let mut heap = Heap::new(options)?;
        Ok(Instance {
            failure_handler: heap.hold(Value::FALSE),
            heap,
            symbols: SymbolTable::default(),
            shapes: Vec::new(),
            places: Places::default(),
            command_line: Vec::new(),
            host: None,
            failure: None,
        })
    }

    /// Collects, and releases what the garbage held outside the heap.
    pub fn collect(&mut self, roots: &mut [Value]) -> Outcome<()> {
        self.heap.collect(roots)
    }

    /// Keeps a failure until generated code comes to report it.
    #[cold]
    pub(crate) fn defer(&mut self, failure: Failure) -> Value {
        self.failure = Some(failure);
        Value::FAILED
    }
}
