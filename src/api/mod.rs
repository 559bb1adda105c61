//! The public interface. It wraps the compiler's own types, which stay free to change.

mod arguments;
mod asynchronous;
mod context;
mod convert;
mod core;
mod declarations;
pub mod direct;
mod elements;
mod error;
mod fields;
mod fuel;
mod functions;
mod heap;
mod host;
mod instance;
mod interrupter;
pub mod ir;
mod linking;
mod live;
mod module;
mod objects;
mod openness;
mod options;
mod output;
mod owner;
mod parameters;
mod place;
mod primitive;
mod program;
mod raising;
#[cfg(feature = "scheme")]
mod scheme;
#[cfg(feature = "scheme")]
mod script;
mod signatures;
mod threading;
mod value;

pub use self::arguments::Arguments;
pub use self::context::Context;
#[cfg(feature = "serde")]
pub use self::convert::Serde;
pub use self::convert::{FromValue, IntoValue, List};
pub use self::declarations::{Data, Declarations, Global, Shape, Source};
pub use self::error::{Error, ErrorKind, Result};
pub use self::fields::Field;
pub use self::heap::Heap;
pub use self::instance::Instance;
pub use self::interrupter::Interrupter;
pub use self::linking::Linkable;
pub use self::module::Module;
pub use self::objects::Object;
pub use self::options::Options;
pub use self::parameters::{ObjectType, Rest};
pub use self::place::{Frame, Place};
pub use self::primitive::Primitive;
pub use self::program::Program;
#[cfg(feature = "scheme")]
pub use self::scheme::Scheme;
pub use self::signatures::{HostFunction, HostResult};
pub use self::threading::{Fits, Local, Movable};
pub use self::value::{Handle, Value};

/// The examples in the manual are tests too.
#[cfg(doctest)]
#[doc = include_str!("../../docs/embedding.md")]
#[doc = include_str!("../../docs/sandbox.md")]
#[doc = include_str!("../../docs/host.md")]
#[doc = include_str!("../../docs/units.md")]
#[doc = include_str!("../../docs/your-language.md")]
struct Manual;
