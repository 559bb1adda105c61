//! A queue of messages that any number of workers send to and receive from.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use super::family::{Family, lock};
use super::message::Message;
use super::readiness::Readiness;

pub(super) struct Channel {
    queue: Mutex<Queue>,
    /// The most messages that it holds at once.
    capacity: usize,
    /// Whether it has a message, or is closed.
    pub(super) can_receive: Readiness,
    /// Whether it has room, or is closed.
    pub(super) can_send: Readiness,
}

#[derive(Default)]
struct Queue {
    messages: VecDeque<Message>,
    size_in_bytes: usize,
    is_closed: bool,
}

/// Why a channel does not take a message.
pub(super) enum Refusal {
    Full,
    Closed,
    /// Its messages would take too much memory.
    OverLimit,
}

/// Why a channel gives no message.
pub(super) enum Lack {
    Empty,
    Closed,
}

impl Channel {
    /// The capacity is at least one.
    pub(super) fn new(capacity: usize) -> Channel {
        let (can_receive, can_send) = (Readiness::new(false), Readiness::new(true));
        Channel { queue: Mutex::default(), capacity, can_receive, can_send }
    }

    /// Says whether a message is worth packing.
    pub(super) fn check_room(&self) -> Result<(), Refusal> {
        self.check_room_in(&lock(&self.queue))
    }

    fn check_room_in(&self, queue: &Queue) -> Result<(), Refusal> {
        match queue {
            Queue { is_closed: true, .. } => Err(Refusal::Closed),
            Queue { messages, .. } if messages.len() == self.capacity => Err(Refusal::Full),
            _ => Ok(()),
        }
    }

    /// Adds a message. It fails if those that are waiting already take more than the limit.
    pub(super) fn offer(
        &self,
        message: Message,
        limit_in_bytes: usize,
        family: &Family,
    ) -> Result<(), Refusal> {
        let mut queue = lock(&self.queue);
        self.check_room_in(&queue)?;
        if queue.size_in_bytes > limit_in_bytes {
            return Err(Refusal::OverLimit);
        }
        queue.size_in_bytes += message.size_in_bytes();
        queue.messages.push_back(message);
        self.announce(&queue, family);
        Ok(())
    }

    /// Takes the oldest message.
    pub(super) fn take(&self, family: &Family) -> Result<Message, Lack> {
        let mut queue = lock(&self.queue);
        let Some(message) = queue.messages.pop_front() else {
            return Err(if queue.is_closed { Lack::Closed } else { Lack::Empty });
        };
        queue.size_in_bytes -= message.size_in_bytes();
        self.announce(&queue, family);
        Ok(message)
    }

    pub(super) fn close(&self, family: &Family) {
        let mut queue = lock(&self.queue);
        queue.is_closed = true;
        self.announce(&queue, family);
    }

    fn announce(&self, queue: &Queue, family: &Family) {
        self.can_receive.set(queue.is_closed || !queue.messages.is_empty(), family);
        self.can_send.set(queue.is_closed || queue.messages.len() < self.capacity, family);
    }
}

/// A chain of channels, each waiting in the one before, is freed with no recursion.
impl Drop for Channel {
    fn drop(&mut self) {
        let mut messages = std::mem::take(&mut lock(&self.queue).messages);
        while let Some(message) = messages.pop_front() {
            for resource in message.resources {
                if let Some(inner) = resource.downcast::<Channel>().ok().and_then(Arc::into_inner) {
                    messages.append(&mut lock(&inner.queue).messages);
                }
            }
        }
    }
}
