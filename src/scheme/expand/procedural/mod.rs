//! Procedural macros: their transformers are compiled, and run in the macro instance.
//!
//! | File | Job |
//! |---|---|
//! | `units` | Expanding code for that instance, in the middle of the program's own unit |
//! | `helpers` | Giving it the definitions that such code needs |
//! | `transformers` | Defining a procedural macro, and using one |
//! | `calls`, `requests` | Running code there, and answering what the code asks of the expander |
//! | `evaluation` | `eval` in a transformer |
//! | `outside` | What a transformer learns from files, clocks and the like |
//! | `descriptors` | Record types that a transformer quotes in the program |
//! | `pruning` | Leaving out of the program what only transformers use |

mod calls;
mod descriptors;
mod evaluation;
mod helpers;
mod outside;
mod pruning;
mod requests;
mod transformers;
mod units;

pub(super) use self::descriptors::Remade;
pub(super) use self::pruning::LibraryBody;
pub(super) use self::units::{LateName, MacroUnit};
