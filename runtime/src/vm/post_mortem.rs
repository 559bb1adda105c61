//! The variables of a procedure in which an operation has failed.
//!
//! Only a call makes a frame, so they would be in none. An interpreter may leave them in a
//! *post-mortem frame*, which lies beneath the handler's and lasts as long as those. Nothing returns
//! to a failed operation, so the frame has no code. Its descriptor has no site, so reports pass over it.

use crate::abi::descriptor::Descriptor;
use crate::abi::value::Value;
use crate::heap::Frame;
use crate::vm::instance::Instance;

/// Its slots are those of a `PostMortem`.
static DESCRIPTOR: [u64; 2] = Descriptor::encode_frame_of_values(2);

pub(crate) fn post_mortem_frame() -> Descriptor {
    let code = DESCRIPTOR.as_ptr_range().end.expose_provenance();
    // SAFETY: the words are static, and end at this address.
    unsafe { Descriptor::of_code(code as u64) }
}

/// What a post-mortem frame holds.
#[derive(Clone, Copy)]
pub struct PostMortem {
    /// That of the operation that failed.
    pub site: u32,
    /// A list of pairs, each of a symbol and a value.
    pub variables: Value,
}

impl PostMortem {
    /// Pushes its frame. The run must go on with the failure, and not with a return.
    pub fn leave(self, instance: &mut Instance) {
        let slots = [Value::index(self.site as usize), self.variables];
        // SAFETY: both slots hold values.
        unsafe { instance.heap.push_frame(post_mortem_frame(), slots.into_iter().map(Value::bits)) }
    }

    /// What a frame holds, if it is a post-mortem frame.
    pub fn of(frame: Frame<'_>) -> Option<PostMortem> {
        if frame.code != post_mortem_frame() {
            return None;
        }
        // SAFETY: both of its slots hold values.
        let [site, variables] = [0, 1].map(|slot| unsafe { Value::from_bits(frame.slots[slot]) });
        Some(PostMortem { site: site.as_fixnum()? as u32, variables })
    }
}
