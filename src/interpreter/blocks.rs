//! Making blocks, and finding their fields.

use pronk_runtime::block::{self, Block, Mutability};
use pronk_runtime::{Fault, Heap, Slot, Types, Value};

use super::refusal::Refusal;

/// A new block, from a tag and the fields.
pub(super) fn make(
    heap: &mut Heap,
    operands: &[Value],
    mutability: Mutability,
) -> Result<Value, Refusal> {
    let tag = operands[0].as_block_tag().ok_or(Fault::BlockTag)?;
    let fields = &operands[1..];
    let header = block::header(tag, fields.len() as u32, mutability);
    Ok(heap.filled(header, fields.iter().copied())?)
}

pub(super) fn view<'heap>(block: Value) -> Result<Block<'heap>, Fault> {
    block.as_block().ok_or(Fault::Type(Types::BLOCK))
}

/// A field, of a block that must have some mutability if one is `needed`.
pub(super) fn field<'heap>(
    block: Value,
    index: i64,
    needed: Option<Mutability>,
) -> Result<&'heap Slot, Fault> {
    let block = view(block)?;
    let is_allowed = needed.is_none_or(|needed| needed == block.mutability);
    block.fields.get(index as usize).filter(|_| is_allowed).ok_or(Fault::Element(Types::BLOCK))
}
