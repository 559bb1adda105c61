//! Calling the program's failure handler, and keeping it from returning.
//!
//! The frames beneath a failed operation were compiled on the assumption that the operation gives
//! nothing: they may take a result to be a pair, or a raw double, without looking. So the handler is
//! called on top of two more frames, which travel with any continuation that it captures:
//!
//! ```text
//! | the handler's frames | exit frame | guard frame | the frames of the failed operation |
//! ```
//!
//! A return to the exit frame leaves for the runtime, as it does at the bottom of a run. The
//! *guard frame* has no code. It tells the two cases apart, and holds the error for the report.

use crate::abi::descriptor::Descriptor;
use crate::abi::failure::{Error, Outcome, Stop};
use crate::abi::value::Value;
use crate::vm::instance::{Caught, Delivery, Instance, Protocol};

/// The descriptor of a guard frame, whose slots are the message, the irritants and the site.
static GUARD_DESCRIPTOR: [u64; 2] = Descriptor::encode_frame_of_values(3);

pub(crate) fn guard_frame() -> Descriptor {
    let code = GUARD_DESCRIPTOR.as_ptr_range().end.expose_provenance();
    // SAFETY: the words are static, and end at this address.
    unsafe { Descriptor::of_code(code as u64) }
}

impl Instance {
    /// Says which procedure failed primitives call, or with `#f`, that none is.
    pub(crate) fn set_handler(&mut self, handler: Value, protocol: Protocol) {
        *self.heap.held(self.failure_handler) = handler;
        self.delivery =
            Some(Delivery { protocol, failures: 0, prepare: Instance::prepare_handler_call });
    }

    /// The procedure that failed primitives call and how, if the program has set one.
    pub(super) fn handler(&mut self) -> Option<(Value, Protocol)> {
        let handler = *self.heap.held(self.failure_handler);
        handler.is_true().then_some((handler, self.delivery?.protocol))
    }

    /// Pushes the frames that the handler runs on, and gives the call to make: the handler, and
    /// then its arguments.
    fn prepare_handler_call(
        &mut self,
        error: Error,
        site: u32,
        operation: Option<&str>,
    ) -> Outcome<Vec<Value>> {
        let (handler, protocol) = self.handler().expect("there is a handler to call");
        let message = self.heap.text(&error.message)?;
        let irritants = self.heap.list(error.irritants.iter().copied(), Value::NULL);
        let sites = self.trace(site, &[]).take(protocol.most_sites).collect();
        let backtrace = self.list_of_sites(sites)?;
        let caught = Caught { handler, message, irritants, backtrace, operation };
        let call = (protocol.call)(self, &error, caught)?;

        let slots = [message, irritants, Value::index(site as usize)];
        // SAFETY: every slot holds a value.
        unsafe { self.heap.push_frame(guard_frame(), slots.into_iter().map(Value::bits)) };
        self.push_exit_frame();
        Ok(call)
    }

    /// Counts a failure, and says whether hundreds of handlers are waiting on top of each other, with
    /// none set meanwhile. The frames are looked at only now and then, so that failures stay cheap.
    pub(crate) fn is_handler_running_away(&mut self) -> bool {
        const MOST_NESTED: usize = 256;
        const FRAMES_EXAMINED: usize = 32 * MOST_NESTED;
        let Some(delivery) = &mut self.delivery else { return false };
        delivery.failures += 1;
        if !delivery.failures.is_multiple_of(2 * MOST_NESTED) {
            return false;
        }
        let youngest = self.heap.frames().take(FRAMES_EXAMINED);
        youngest.filter(|&frame| frame == guard_frame()).count() >= MOST_NESTED
    }

    /// Whether the exit frame that has just been popped was a handler's.
    pub(super) fn has_handler_returned(&self) -> bool {
        self.heap.frames().next() == Some(guard_frame())
    }

    /// Pops the guard frame, and reports the error that it holds.
    #[cold]
    pub(super) fn report_returned_handler(&mut self) -> Stop {
        let Some((_, &[message, irritants, site])) = self.heap.pop_frame() else {
            unreachable!("a guard frame has three slots");
        };
        // SAFETY: all of its slots hold values.
        let [message, irritants, site] =
            [message, irritants, site].map(|word| unsafe { Value::from_bits(word) });
        let site = site.as_fixnum().map_or(Descriptor::NO_SITE, |site| site as u32);

        let mut text = String::from("the failure handler returned from this error: ");
        for character in message.as_string().unwrap_or_default() {
            text.push(character.get());
        }
        let headline = self.headline(text, &mut irritants.list_elements());
        Stop::Error(self.report(&headline, site, &[]))
    }
}
