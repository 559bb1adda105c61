//! The heap: a nursery, an old space, and the roots that keep their objects alive.
//!
//! Only `Heap::collect` moves objects, and only generated code and the interpreter call it, at
//! jumps. Natives allocate without ever collecting. When the nursery is full they take from the old
//! space, and leave the heap pointer where the next check fails.
//!
//! | Modules | What they have |
//! |---|---|
//! | `allocate`, `frames`, `literals`, `collection` | The rest of the methods of `Heap` |
//! | `collector`, `marker`, `verify` | The walks over objects: to copy, to mark and to check |
//! | `walk`, `barrier` | Where they find slots: in objects, and in what the write barrier remembers |
//! | `weak`, `resources`, `symbols` | What is held or watched without being kept alive |
//! | `options`, `policy`, `statistics` | The limit, when to collect, and what that has cost |
//! | `space`, `block`, `bitmap`, `large` | The old space |
//! | `pool`, `slabs`, `pager` | Its memory |
//! | `recycling` | Passing the range of a dead heap on to the next |
//! | `memory`, `limits`, `refusal` | What the system gives, and what happens when it will not |

mod allocate;
mod barrier;
mod bitmap;
mod block;
mod collection;
mod collector;
mod frames;
mod large;
mod limits;
mod literals;
mod marker;
mod memory;
mod options;
mod pager;
mod policy;
mod pool;
mod reach;
mod recycling;
mod refusal;
mod resources;
mod slabs;
mod space;
mod statistics;
mod symbols;
#[cfg(test)]
mod tests;
mod verify;
mod walk;
mod weak;

use self::barrier::Remembered;
use self::collection::{Marking, Running};
pub use self::frames::Frame;
pub(crate) use self::frames::{NO_FRAMES, skip_link};
pub use self::limits::address_limit;
pub use self::memory::can_map;
use self::memory::{HUGE_PAGE, Mapping};
pub use self::options::{HeapOptions, parse_size};
use self::policy::Policy;
pub use self::reach::{Reach, Sighting};
pub(crate) use self::refusal::{HEAP_REFUSED, tolerating_refusal};
pub use self::refusal::{ReportingAllocator, exit_for_lack_of_memory};
use self::resources::Resources;
use self::space::Space;
pub use self::statistics::Statistics;
use self::symbols::WatchedSymbols;
use self::weak::Weakness;
use crate::abi::failure::{Failure, Outcome};
use crate::abi::fuel::Fuel;
use crate::abi::layout::{Base, FUEL_OFFSET, LITERAL_BYTES, Registers, SLACK, SPAN};
use crate::abi::object::Slot;
use crate::abi::value::{Symbol, Value, WORD};

/// Where the nursery's data begins, from the base. The first part of the nursery has small pages,
/// so that a short program stays small, and what it grows into can have huge ones.
const NURSERY_OFFSET: usize = HUGE_PAGE - (512 << 10);

const _: () = assert!(FUEL_OFFSET + size_of::<Fuel>() <= NURSERY_OFFSET);
const _: () = assert!(NURSERY_OFFSET + policy::LARGEST_NURSERY + SLACK <= SPAN);

/// The memory of one instance.
pub struct Heap {
    /// The range that `layout` describes.
    range: Mapping,
    space: Space,
    policy: Policy,
    marking: Option<Marking>,
    collection_count: usize,
    compaction_count: usize,
    /// How far into the range the pages for the nursery's data have been asked for.
    populated_bytes: usize,
    /// The next free word for literals.
    literal_cursor: *mut u64,
    /// Where the room for them ends, in bytes from the start of the range.
    literal_end: usize,
    /// Whether objects are being allocated as literals.
    is_loading: bool,
    /// The slots that every collection updates: globals.
    mutable_slots: Vec<u32>,
    /// Values that Rust holds across collections.
    handles: Vec<Value>,
    /// The old slots that natives have written to.
    remembered: Remembered,
    resources: Resources,
    weakness: Weakness,
    symbols: WatchedSymbols,
    /// `sweep_symbols`, once there is a symbol to watch. Other programs do not carry its code.
    symbol_sweeper: Option<fn(&mut Heap, &Running<'_>)>,
    /// Memory outside the heap that is never freed.
    permanent_bytes: usize,
    /// Whether the heap is full because the system refused memory, rather than by its limit.
    was_refused: bool,
    statistics: Statistics,
    /// What a profiler wants told the size of each new object that is not in the nursery.
    pub(crate) on_allocation_elsewhere: Option<fn(usize)>,
    /// What becomes of the range when the heap is dropped, if it is not just unmapped.
    recycler: Option<fn(&mut Heap)>,
}

/// A place where Rust keeps a value across collections.
#[derive(Clone, Copy, Debug)]
pub struct Handle(usize);

impl Heap {
    /// An empty heap, unless the system refuses the addresses.
    pub fn new(options: HeapOptions) -> Outcome<Heap> {
        let range = Mapping::new(2 * SPAN, 2 * SPAN).ok_or(Failure::HeapFull)?;
        Ok(Heap::in_range(range, options))
    }

    /// The registers of the range must be as good as new.
    fn in_range(range: Mapping, options: HeapOptions) -> Heap {
        let mut heap = Heap {
            literal_cursor: range.start(),
            range,
            space: Space::new(),
            policy: Policy::new(options),
            marking: None,
            collection_count: 0,
            compaction_count: 0,
            populated_bytes: SPAN + NURSERY_OFFSET,
            literal_end: LITERAL_BYTES,
            is_loading: false,
            mutable_slots: Vec::new(),
            handles: Vec::new(),
            remembered: Remembered::default(),
            resources: Resources::default(),
            weakness: Weakness::default(),
            symbols: WatchedSymbols::default(),
            symbol_sweeper: None,
            permanent_bytes: 0,
            was_refused: false,
            statistics: Statistics::default(),
            on_allocation_elsewhere: None,
            recycler: None,
        };
        heap.registers_mut().more_arguments = Value::NULL;
        heap.empty_nursery(NO_FRAMES);
        heap
    }

    /// The address of the registers.
    pub fn base(&self) -> *mut Registers {
        self.range.start().wrapping_byte_add(SPAN).cast()
    }

    /// The state shared with generated code.
    pub fn registers(&self) -> &Registers {
        // SAFETY: the registers lie in our range, and zeroes are valid for all of them.
        unsafe { &*self.base() }
    }

    pub(crate) fn registers_mut(&mut self) -> &mut Registers {
        // SAFETY: as for `registers`.
        unsafe { &mut *self.base() }
    }

    /// The instance's fuel, which lasts as long as the heap does.
    #[inline]
    pub(crate) fn fuel<'heap>(&self) -> &'heap Fuel {
        // SAFETY: it lies in our range, zeroes are valid for it, and it is made of cells.
        unsafe { &*self.base().byte_add(FUEL_OFFSET).cast() }
    }

    fn base_address(&self) -> Base {
        Base(self.base().addr() as u64)
    }

    /// Whether the value is an object that the next collection will move.
    pub fn is_young(&self, value: Value) -> bool {
        self.base_address().is_young(value)
    }

    /// Whether the value is an object that was loaded with a unit, and never moves or changes.
    pub fn is_literal(&self, value: Value) -> bool {
        self.base_address().is_literal(value)
    }

    /// How many collections there have been. Each may have moved the young objects.
    #[inline]
    pub(crate) fn collection_count(&self) -> usize {
        self.collection_count
    }

    /// How many of them may have moved old objects too.
    pub(crate) fn compaction_count(&self) -> usize {
        self.compaction_count
    }

    /// How many of them may have freed old objects.
    pub(crate) fn major_collection_count(&self) -> usize {
        self.statistics.major_collections as usize
    }

    /// Changes a slot of an object.
    #[inline]
    pub fn store(&mut self, slot: &Slot, value: Value) {
        slot.set_without_barrier(value);
        if self.is_to_be_remembered(value) {
            self.remember(std::slice::from_ref(slot));
        }
    }

    /// Sets every slot to one value.
    pub fn fill(&mut self, slots: &[Slot], value: Value) {
        for slot in slots {
            slot.set_without_barrier(value);
        }
        if self.is_to_be_remembered(value) {
            self.remember(slots);
        }
    }

    /// Copies between runs of slots that have the same length and may overlap.
    pub fn copy(&mut self, to: &[Slot], from: &[Slot]) {
        assert_eq!(to.len(), from.len());
        // SAFETY: slots are cells, so they may be written through a shared reference.
        unsafe { from.as_ptr().copy_to(to.as_ptr().cast_mut(), to.len()) };
        self.remember(to);
    }

    #[inline(always)]
    fn is_to_be_remembered(&self, value: Value) -> bool {
        self.base_address().distance(value.bits()) < self.registers().barrier_distance
            && value.is_pointer()
    }

    /// The write barrier: the next collection looks at these slots, if they are old.
    fn remember(&mut self, slots: &[Slot]) {
        if !slots.is_empty() && !self.base_address().is_young_address(slots.as_ptr() as u64) {
            self.remembered.add(slots);
            self.hasten_collection(size_of::<walk::Run>());
        }
    }

    fn take_remembered(&mut self) -> Remembered {
        let mut remembered = std::mem::take(&mut self.remembered);
        remembered.first_cell = self.registers().remembered;
        remembered
    }

    /// Keeps a value alive, and up to date, for as long as the heap lives.
    pub fn hold(&mut self, value: Value) -> Handle {
        self.handles.push(value);
        Handle(self.handles.len() - 1)
    }

    /// The value in a handle.
    #[inline]
    pub fn held(&mut self, handle: Handle) -> &mut Value {
        &mut self.handles[handle.0]
    }

    /// Asks to be told through `take_dead` when an object has become garbage.
    #[inline(always)]
    pub fn watch(&mut self, object: Value, resource: u32) {
        self.resources.watch(object, resource);
    }

    /// The resources whose objects have become garbage since the last call.
    pub fn take_dead(&mut self) -> Vec<u32> {
        self.resources.take_dead()
    }

    /// Says how much memory a resource now holds outside the heap. That much counts against the
    /// limit until the resource is resized again, or its watched object becomes garbage.
    #[inline(always)]
    pub fn resize_resource(&mut self, resource: u32, size_in_bytes: usize) {
        let growth_in_bytes = self.resources.resize(resource, size_in_bytes);
        self.hasten_collection(growth_in_bytes);
    }

    /// Counts a symbol against the limit, until `take_dead_symbols` reports that nothing holds it.
    pub(crate) fn watch_symbol(&mut self, symbol: Symbol, size_in_bytes: usize) {
        self.symbols.watch(symbol, size_in_bytes);
        self.symbol_sweeper = Some(Heap::sweep_symbols);
        self.hasten_collection(size_in_bytes);
    }

    /// The watched symbols that have become garbage since the last call.
    pub(crate) fn take_dead_symbols(&mut self) -> Vec<Symbol> {
        self.symbols.take_dead()
    }

    /// Accounts for memory that lasts as long as the instance, such as code.
    pub fn charge_permanent(&mut self, size_in_bytes: usize) {
        self.permanent_bytes += size_in_bytes;
        self.hasten_collection(size_in_bytes);
    }

    /// Makes the next check collect.
    pub(crate) fn request_collection(&mut self) {
        self.hasten_collection(SPAN);
    }

    /// Makes the next check collect the whole heap, and find all the garbage that there is.
    pub fn request_major_collection(&mut self) {
        self.policy.request_major();
        self.request_collection();
    }

    /// Uses up part of the nursery without touching it.
    pub(crate) fn hasten_collection(&mut self, size_in_bytes: usize) {
        let registers = self.registers_mut();
        let room = registers.frames.saturating_sub(registers.heap_pointer);
        registers.heap_pointer += size_in_bytes.next_multiple_of(WORD).min(room);
    }

    /// Whether the nursery is full.
    pub fn wants_collection(&self) -> bool {
        self.registers().heap_pointer >= self.registers().frames
    }

    /// The most bytes that the heap may hold.
    pub fn limit_in_bytes(&mut self) -> usize {
        self.policy.limit_in_bytes()
    }

    /// Whether the system has refused memory for an object since this was last asked.
    pub(crate) fn take_refusal(&mut self) -> bool {
        std::mem::take(&mut self.was_refused)
    }

    /// The figures so far.
    pub fn statistics(&self) -> Statistics {
        let mut statistics = self.statistics;
        statistics.allocated_bytes += self.nursery_data_bytes() as u64;
        statistics
    }

    fn nursery_bytes(&self) -> usize {
        self.policy.nursery_bytes(self.marking.is_some())
    }

    fn nursery_start(&self) -> usize {
        self.base().addr() + NURSERY_OFFSET
    }

    fn nursery_end(&self) -> usize {
        self.nursery_start() + SLACK + self.nursery_bytes()
    }

    /// The addresses that data has yet to take, if no frames take their share.
    pub(crate) fn free_nursery(&self) -> std::ops::Range<usize> {
        self.registers().heap_pointer - SLACK..self.nursery_end() - SLACK
    }

    fn nursery_data_bytes(&self) -> usize {
        self.registers().heap_pointer - SLACK - self.nursery_start()
    }

    /// Starts the nursery afresh, with one link to `frames` in it.
    fn empty_nursery(&mut self, frames: Value) {
        let heap_pointer = self.nursery_start() + SLACK;
        let fence = self.nursery_end();
        let barrier_distance = if self.marking.is_some() { usize::MAX } else { SPAN };
        let registers = self.registers_mut();
        registers.heap_pointer = heap_pointer;
        registers.fence = fence;
        registers.forget_remembered();
        registers.barrier_distance = barrier_distance;
        self.link_to(frames);
    }
}
