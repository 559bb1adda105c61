//! Lowering a region, or a stub, to a Cranelift function.
//!
//! An `Emitter` writes Cranelift's instructions, and knows only of words and memory. A `Lowering`
//! owns one, and also knows the region and what each variable holds. Each of the other files adds
//! the methods for one topic to these two.
//!
//! | Files | Topic |
//! |---|---|
//! | `emitter`, `convention` | Memory, blocks and faults; registers, jumps and calls |
//! | `locations` | Where the code comes from, for debuggers and the profiler |
//! | `blocks`, `stubs` | The walk over a region; the code of each stub |
//! | `branches`, `control`, `links`, `lists`, `switch` | The ways that a block can end |
//! | `tolls` | Burning fuel |
//! | `primitives` | Which of the remaining files lowers each primitive |

mod arithmetic;
mod arrays;
mod barrier;
mod blocks;
mod branches;
mod complex;
mod control;
mod convention;
mod doubles;
mod emitter;
mod general_arithmetic;
mod integers;
mod links;
mod lists;
mod locations;
mod lowering;
mod natives;
mod objects;
mod predicates;
mod primitives;
mod procedures;
mod records;
mod sequences;
mod stubs;
mod switch;
mod tagged_blocks;
mod tight_loops;
mod tolls;
mod wide_integers;

pub(super) use self::blocks::region;
pub(super) use self::emitter::Unit;
pub(super) use self::stubs::stub;
