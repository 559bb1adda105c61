//! An immutable stack, which `callcc` can capture by copying one pointer.

use crate::lambda::deep::Shared;

#[derive(Clone)]
pub(super) struct Stack<T: 'static>(Option<Shared<Link<T>>>);

struct Link<T: 'static> {
    top: T,
    rest: Stack<T>,
    depth: usize,
}

impl<T> Stack<T> {
    pub const EMPTY: Stack<T> = Stack(None);

    pub fn push(self, top: T) -> Stack<T> {
        Stack(Some(Shared::new(Link { top, depth: self.depth() + 1, rest: self })))
    }

    /// The top and the rest.
    pub fn split(&self) -> Option<(&T, &Stack<T>)> {
        self.0.as_ref().map(|link| (&link.top, &link.rest))
    }

    pub fn depth(&self) -> usize {
        self.0.as_ref().map_or(0, |link| link.depth)
    }

    /// What tells it from all other stacks that are alive, unless it is empty.
    pub fn address(&self) -> Option<usize> {
        self.0.as_deref().map(|link| std::ptr::from_ref(link).addr())
    }

    /// Its items, from the top down.
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        std::iter::successors(self.split(), |(_, rest)| rest.split()).map(|(top, _)| top)
    }
}
