//! Naming a primitive for a builder.

use pronk_runtime::Types;

use super::owner::{Owned, Owner};
use crate::cps::printer::type_named;
use crate::cps::{self, Name, Promise};

/// An operation that is not a call.
///
/// A builder takes the name of one as a `&str`; `docs/primitives.md` lists them. Those on records,
/// data and globals come from [`Shape`](crate::Shape), [`Data`](crate::Data) and [`Global`](crate::Global).
/// A name that is wrong is reported when the program is finished.
///
/// ```
/// use pronk::{Instance, Options, Primitive, direct::Builder};
///
/// let builder = Builder::new();
/// // SAFETY: both operands are fixnums.
/// let less = unsafe { Primitive::from("<").assuming("fixnum") };
/// let test = builder.primitive(less, [builder.constant(1), builder.constant(2)]);
/// assert_eq!(Instance::new(&builder.finish(test)?, &Options::new())?.run()?, true.into());
/// # Ok::<(), pronk::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Primitive {
    /// The primitive, or what is wrong with it.
    meaning: Result<cps::Primitive, String>,
    /// The builder whose declarations it names.
    pub(super) owner: Option<Owner>,
    pub(super) name: Option<Name>,
    pub(super) promise: Promise,
}

impl From<&str> for Primitive {
    fn from(name: &str) -> Primitive {
        let unknown = || format!("there is no primitive named `{name}`");
        let meaning = cps::Primitive::named(name).ok_or_else(unknown);
        let name = meaning.as_ref().ok().and_then(|meaning| meaning.name_in_messages(name));
        Primitive { meaning, owner: None, name, promise: Promise::NOTHING }
    }
}

impl Primitive {
    /// One that works on a shape or a global.
    pub(super) fn declared<T>(
        declaration: Owned<T>,
        meaning: impl FnOnce(T) -> cps::Primitive,
    ) -> Primitive {
        Primitive {
            meaning: Ok(meaning(declaration.number)),
            owner: Some(declaration.owner),
            name: None,
            promise: Promise::NOTHING,
        }
    }

    /// What it stands for when it is given so many operands, or what is wrong with that.
    pub(super) fn applied_to(&self, operand_count: usize) -> Result<cps::Primitive, String> {
        let meaning = self.meaning.clone()?;
        let signature = meaning.signature();
        if meaning.is_foreign() && !self.promise.never_fails {
            return Err(format!(
                "`{}` reaches C, so it must be marked `unchecked`",
                signature.name
            ));
        }
        match signature.operands {
            Some(operands) if operands.len() != operand_count => {
                let name = self.name.as_deref().unwrap_or(signature.name);
                Err(format!("`{name}` takes {} operands, not {operand_count}", operands.len()))
            }
            _ => Ok(meaning),
        }
    }

    /// Gives it the name that your language has for it, with which its errors then begin.
    pub fn called(self, name: &str) -> Primitive {
        Primitive { name: Some(name.into()), ..self }
    }

    /// Leaves out all its checks. The primitives that reach C can be used only in this way.
    ///
    /// # Safety
    /// Wherever it is used, none of those checks would have failed, and any use of C is sound.
    /// `docs/ir.md` has the details.
    pub unsafe fn unchecked(mut self) -> Primitive {
        self.promise.never_fails = true;
        self
    }

    /// Takes its operands to have a type, such as `"fixnum"`. That is how a typed language gets
    /// one machine instruction out of `<` or `bitwise-and`.
    ///
    /// # Safety
    /// Wherever it is used, every operand has that type.
    pub unsafe fn assuming(mut self, type_name: &str) -> Primitive {
        let types = type_named(type_name);
        self.promise.operands = self.promise.operands & types.unwrap_or(Types::ANY);
        if types.is_none() {
            self.meaning = Err(format!("there is no type named `{type_name}`"));
        }
        self
    }
}
