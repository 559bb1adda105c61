//! `define-record-type`, as either report writes it.
//!
//! | File | Job |
//! |---|---|
//! | `r7rs`, `r6rs` | The first pass over each form: its clauses, and the names that it binds |
//! | `names` | The names of types as parents, and in `record-type-descriptor` |
//! | `shaped` | The second pass over a type that has a shape of its own |
//! | `dynamic` | The same for one that is made while the program runs |
//! | `settling` | What waits for the end of the unit: descendants and descriptors |

mod dynamic;
mod names;
mod r6rs;
mod r7rs;
mod settling;
mod shaped;

use crate::scheme::expand::Expander;
use crate::scheme::expand::parts::items::{Item, RecordDefinition};
use crate::scheme::syntax::{Expansion, Special};
use crate::tree::Definition;

impl Expander {
    pub(in crate::scheme::expand) fn scan_record(
        &mut self,
        form: Special,
        items: &mut Vec<Item>,
    ) -> Expansion<()> {
        let operands = self.operands(form)?;
        let definition = match operands.split_first() {
            Some((&name, clauses)) if self.are_r6rs_clauses(clauses) => {
                self.scan_r6rs_record(form, name, clauses, items)?
            }
            _ => self.scan_r7rs_record(form, &operands, items)?,
        };
        items.push(Item::Record(definition.into()));
        Ok(())
    }

    pub(in crate::scheme::expand) fn define_record(
        &mut self,
        record: &RecordDefinition,
        definitions: &mut Vec<Definition>,
    ) -> Expansion<()> {
        match record.record_type {
            Some(record_type) => self.define_shaped_record(record, record_type, definitions),
            None => self.define_dynamic_record(record, definitions),
        }
    }
}
