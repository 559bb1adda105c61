//! pronk: a native-code back end for continuation-passing style.
//!
//! ```text
//!  .scm ─ scheme ─┐
//!  .lam ─ lambda ─┴─ tree ─ cps ─ opt ─┬─ closure ─ flat ─ codegen ─┬─ JIT
//!                                      └─ interpreter               └─ object file
//! ```
//!
//! To put a language on pronk, make a [`Program`] with [`direct::Builder`] from expressions, with
//! [`ir::Builder`] from continuations, or with [`Program::parse`] from text. Run it in an
//! [`Instance`], or write it out as an [executable](Program::executable).
//!
//! ```
//! use pronk::{Instance, Options, Value, direct::Builder};
//!
//! let b = Builder::new();
//! let x = b.variable("x");
//! let square = b.lambda("square", &[x], b.primitive("*", [b.read(x), b.read(x)]));
//! let mut instance = Instance::new(&b.finish(square)?, &Options::new())?;
//! let square = instance.run()?;
//! assert_eq!(instance.call(&square, &[12.into()])?, Value::Integer(144));
//! # Ok::<(), pronk::Error>(())
//! ```
//!
//! To script a Rust program, start from `Program::from_scheme`. A [`Module`] is a program compiled
//! once for many instances. An instance takes [Rust functions](Instance::function) and
//! [objects](Heap::object), and [`Options`] can confine it with fuel and a sandbox.
//!
//! | Default feature | Adds |
//! |---|---|
//! | `scheme` | The Scheme front end |
//! | `serde` | Conversions by way of serde's traits |
//! | `cli` | The `pronk` command, with its λ-calculus |

#![warn(missing_docs)]
// What only the command line and its front ends use is idle without them.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod api;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod closure;
mod codegen;
mod cps;
mod engine;
#[cfg(feature = "cli")]
mod explain;
mod flat;
mod interpreter;
#[cfg(feature = "cli")]
mod lambda;
mod opt;
#[cfg(feature = "scheme")]
mod scheme;
mod source;
mod split;
mod system;
mod tree;

pub use self::api::*;
pub use self::opt::Level;
