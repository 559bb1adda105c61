//! An object that is only passed around and taken apart is never made.
//!
//! ```text
//! fun split(n) { …                          fun split(n) { …
//!   return values(q, r) }                     global-set![second](r)  return q }
//! call split(9) -> k                  =>    call split(9) -> k
//! k(b): x = receive[2, 0](b)                k(x): y = global-take![second]()
//!       y = receive[2, 1](b)
//! ```
//!
//! A *tuple* is a pair, a box, a vector, a block, a record, a bundle of values or a closure. Its parts
//! take its place as parameters of continuations and of known functions. As a result, the first part
//! is returned and the others wait in globals. No code runs in between, and the taker empties them.
//!
//! | File | Has |
//! |---|---|
//! | `layout` | What makes a tuple, and what takes a part of one |
//! | `webs` | Which variables hold tuples that go nowhere else |
//! | `rewrite` | Passing their parts |

mod layout;
mod rewrite;
mod webs;

use self::webs::Webs;
use crate::cps::Program;
use crate::opt::analysis::census::Census;

pub(crate) fn run(program: &mut Program) {
    let census = Census::of(program);
    let webs = Webs::of(program, &census);
    if !webs.is_empty() {
        rewrite::program(program, &census.bodies, &webs);
    }
}
