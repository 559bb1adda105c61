//! Whether an instance can move to another thread, as a part of its type.

/// The usual kind of [`Instance`](crate::Instance). It stays on the thread that made it, and so can
/// hold anything.
#[derive(Debug)]
pub enum Local {}

/// An [`Instance`](crate::Instance) that is `Send`. It holds only what is `Send` too.
#[derive(Debug)]
pub enum Movable {}

/// What an instance may hold: anything if it is [`Local`], and what is `Send` if it is [`Movable`].
#[diagnostic::on_unimplemented(
    message = "a movable instance cannot hold `{Self}`, which is not `Send`"
)]
pub trait Fits<Threading>: sealed::Sealed<Threading> {}

impl<Held> Fits<Local> for Held {}
impl<Held: Send> Fits<Movable> for Held {}

/// It is sound to move an instance only if nobody can add to `Fits`.
mod sealed {
    pub trait Sealed<Threading> {}

    impl<Held> Sealed<super::Local> for Held {}
    impl<Held: Send> Sealed<super::Movable> for Held {}
}
