//! How a program holds on to something of the compiler's.
//!
//! A *ticket* is a fixnum in a range that is far from the numbers that programs compute. So a walk
//! over the heap can tell what is still wanted, and if some other number looks like a ticket, the
//! only harm is that something is kept.

use cranelift_entity::EntityRef;
use pronk_runtime::Value;

use super::script::ScriptId;
use crate::cps::link::LEAST_TICKET;
use crate::scheme::syntax::Module;

/// What the bits above an index are, for each kind of ticket.
const MODULE: i64 = 0x0b7d_5e10;
const SCRIPT: i64 = 0x0b7d_5e11;
const INDEX_BITS: u32 = 32;

const _: () = assert!(MODULE << INDEX_BITS >= LEAST_TICKET);

#[derive(Clone, Copy)]
pub(super) enum Ticket {
    Module(Module),
    Script(ScriptId),
}

impl Ticket {
    pub(super) fn value(self) -> Value {
        let (kind, index) = match self {
            Ticket::Module(module) => (MODULE, module.index()),
            Ticket::Script(script) => (SCRIPT, script.index()),
        };
        Value::fixnum(kind << INDEX_BITS | index as i64)
    }

    pub(super) fn of_fixnum(number: i64) -> Option<Ticket> {
        let index = number as u32 as usize;
        match number >> INDEX_BITS {
            MODULE => Some(Ticket::Module(Module::new(index))),
            SCRIPT => Some(Ticket::Script(ScriptId::new(index))),
            _ => None,
        }
    }

    pub(super) fn module(value: Value) -> Option<Module> {
        let Ticket::Module(module) = Ticket::of_fixnum(value.as_fixnum()?)? else { return None };
        Some(module)
    }

    pub(super) fn script(value: Value) -> Option<ScriptId> {
        let Ticket::Script(script) = Ticket::of_fixnum(value.as_fixnum()?)? else { return None };
        Some(script)
    }
}
