//! Values as the host holds them: copies of simple data, and handles to everything else.

use std::cell::RefCell;
use std::rc::Rc;

use pronk_runtime::Constant;

/// A value that passes between Rust and a program, or a constant of a program being built.
///
/// Numbers and text are copied, so a `Value` stays good whatever the collector does.
#[derive(Clone, PartialEq, Debug)]
#[non_exhaustive]
pub enum Value {
    /// `$unspecified`: the result of something that is run for its effect.
    Unit,
    /// `$absent`: an optional argument that is left out.
    Absent,
    /// The empty list.
    Null,
    /// `#t` or `#f`.
    Boolean(bool),
    /// An exact integer. One that needs more than 61 bits is a bignum to the program.
    Integer(i64),
    /// A flonum.
    Float(f64),
    /// A character.
    Character(char),
    /// A copy of a string.
    String(String),
    /// A symbol, by its name.
    Symbol(String),
    /// Anything else, such as a procedure, a pair or a record. [`Heap`](crate::Heap) looks inside.
    Object(Handle),
}

macro_rules! conversions {
    ($($source:ty => $variant:ident),*) => {
        $(impl From<$source> for Value {
            fn from(source: $source) -> Value {
                Value::$variant(source.into())
            }
        })*
    };
}
conversions!(
    bool => Boolean, i32 => Integer, i64 => Integer, f64 => Float, char => Character,
    &str => String, String => String
);

impl From<()> for Value {
    fn from((): ()) -> Value {
        Value::Unit
    }
}

impl Value {
    /// The same as a literal, unless it belongs to an instance.
    pub(super) fn to_constant(&self) -> Option<Constant> {
        Some(match *self {
            Value::Unit => Constant::Unspecified,
            Value::Absent => Constant::Absent,
            Value::Null => Constant::Null,
            Value::Boolean(truth) => Constant::Boolean(truth),
            Value::Integer(integer) => match pronk_runtime::Value::try_fixnum(integer) {
                Some(_) => Constant::Fixnum(integer),
                None => Constant::Number(integer.to_string().into()),
            },
            Value::Float(float) => Constant::Flonum(float.to_bits()),
            Value::Character(character) => Constant::Character(character),
            Value::String(ref text) => Constant::String(text.as_str().into()),
            Value::Symbol(ref name) => Constant::Symbol(name.as_str().into()),
            Value::Object(_) => return None,
        })
    }
}

/// Keeps an object of one instance alive, and follows it when the collector moves it.
///
/// Dropping the last clone of a handle releases the object. A handle is equal only to its clones.
/// Giving one to another instance is an error, and one that outlives its instance is harmless.
#[derive(Clone)]
pub struct Handle(Rc<Root>);

struct Root {
    place: pronk_runtime::Handle,
    roots: Rc<Roots>,
}

/// The places of one heap that handles have given up.
#[derive(Default)]
pub(super) struct Roots {
    /// These still hold their objects, since a handle is dropped with no access to the heap.
    released: RefCell<Vec<pronk_runtime::Handle>>,
    free: RefCell<Vec<pronk_runtime::Handle>>,
}

impl Roots {
    pub(super) fn hold(
        self: &Rc<Self>,
        heap: &mut pronk_runtime::Heap,
        object: pronk_runtime::Value,
    ) -> Handle {
        self.sweep(heap);
        let place = self.free.borrow_mut().pop().unwrap_or_else(|| heap.hold(object));
        *heap.held(place) = object;
        Handle(Rc::new(Root { place, roots: self.clone() }))
    }

    /// Where the object of a handle is, if the handle is one of these.
    pub(super) fn place(self: &Rc<Self>, handle: &Handle) -> Option<pronk_runtime::Handle> {
        Rc::ptr_eq(self, &handle.0.roots).then_some(handle.0.place)
    }

    /// Lets go of the objects whose handles have been dropped.
    pub(super) fn sweep(&self, heap: &mut pronk_runtime::Heap) {
        for place in self.released.borrow_mut().drain(..) {
            *heap.held(place) = pronk_runtime::Value::FALSE;
            self.free.borrow_mut().push(place);
        }
    }
}

impl Drop for Root {
    fn drop(&mut self) {
        self.roots.released.borrow_mut().push(self.place);
    }
}

impl PartialEq for Handle {
    fn eq(&self, other: &Handle) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl std::fmt::Debug for Handle {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.place.fmt(out)
    }
}
