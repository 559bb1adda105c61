//! The collector against a model of what the heap should hold.

use fastrand::Rng;

use super::block::BLOCK_BYTES;
use super::large::LARGE_WORDS;
use super::{Heap, HeapOptions};
use crate::abi::descriptor::Role;
use crate::abi::object::Slot;
use crate::abi::value::{Value, WORD};
use crate::testing::descriptor;

fn new_heap(stress: bool) -> Heap {
    let mut heap = Heap::new(HeapOptions { limit_in_bytes: Some(64 << 20), stress }).unwrap();
    heap.set_link_code(descriptor(Role::Link, &[true]));
    heap
}

/// An object of a graph, which is a pair or a vector.
struct Node<'heap> {
    number: &'heap Slot,
    edge: &'heap Slot,
}

fn node<'heap>(object: Value) -> Node<'heap> {
    match (object.as_pair(), object.as_vector()) {
        (Some(pair), _) => Node { number: &pair.car, edge: &pair.cdr },
        (_, Some([first, .., last])) => Node { number: first, edge: last },
        _ => panic!("{object:x?} is no part of the graph"),
    }
}

const ROOT_COUNT: usize = 16;

/// A graph in the heap, and a model of it in which a node is its number.
struct Graph {
    heap: Heap,
    roots: [Value; ROOT_COUNT],
    model_roots: [usize; ROOT_COUNT],
    model_edges: Vec<Option<usize>>,
}

impl Graph {
    fn new(mut heap: Heap) -> Graph {
        let roots = [heap.cons(Value::fixnum(0), Value::NULL); ROOT_COUNT];
        Graph { heap, roots, model_roots: [0; ROOT_COUNT], model_edges: vec![None] }
    }

    /// Puts a new node in a root: a pair if the length is small, and otherwise a vector.
    fn replace_root(&mut self, root: usize, length: usize) {
        let object = match length {
            1..6 => self.heap.cons(Value::NULL, Value::NULL),
            _ => self.heap.vector(length, std::iter::empty()).unwrap(),
        };
        let number = self.model_edges.len();
        self.heap.store(node(object).number, Value::index(number));
        self.roots[root] = object;
        self.model_roots[root] = number;
        self.model_edges.push(None);
    }

    fn connect(&mut self, from: usize, to: usize) {
        self.heap.store(node(self.roots[from]).edge, self.roots[to]);
        self.model_edges[self.model_roots[from]] = Some(self.model_roots[to]);
    }

    /// Follows a few edges from a root, in the heap and in the model.
    fn check_path(&self, root: usize) {
        let mut object = self.roots[root];
        let numbers =
            std::iter::successors(Some(self.model_roots[root]), |&number| self.model_edges[number]);
        for number in numbers.take(8) {
            assert_eq!(node(object).number.get(), Value::index(number));
            object = node(object).edge.get();
        }
    }
}

#[test]
fn a_changing_graph_keeps_its_shape() {
    for (seed, stress) in [(1, false), (2, true)] {
        let mut graph = Graph::new(new_heap(stress));
        let mut random = Rng::with_seed(seed);
        for step in 1..4000 {
            let from = random.usize(..ROOT_COUNT);
            let to = random.usize(..ROOT_COUNT);
            if random.bool() {
                let length = if step % 97 == 0 { LARGE_WORDS } else { random.usize(1..12) };
                graph.replace_root(from, length);
            }
            graph.connect(from, to);
            if step % 500 == 0 {
                graph.heap.request_major_collection();
            }
            if graph.heap.wants_collection() || step % 40 == 0 {
                graph.heap.collect(&mut graph.roots).unwrap();
            }
            graph.check_path(to);
        }
        assert!(graph.heap.statistics().major_collections > 5);
    }
}

#[test]
fn captured_frames_can_be_returned_through_again_after_they_have_moved() {
    const DEPTH: i64 = 3000;
    let mut heap = new_heap(true);
    let code = descriptor(Role::Frame, &[false, true]);
    let mut captured = [Value::NULL];
    for level in 0..DEPTH {
        let pair = heap.cons(Value::fixnum(level), Value::NULL);
        // SAFETY: the traced slot holds a value. The other only looks like one.
        unsafe { heap.push_frame(code, [1, pair.bits()].into_iter()) };
        captured[0] = heap.capture();
        if heap.wants_collection() {
            heap.collect(&mut captured).unwrap();
        }
    }
    for _ in 0..2 {
        heap.request_major_collection();
        heap.collect(&mut captured).unwrap();
        assert!(heap.resume(captured[0]));
        for level in (0..DEPTH).rev() {
            let &[raw, pair] = heap.pop_frame().unwrap().1 else { panic!("it has two slots") };
            // SAFETY: that slot is traced.
            let number = node(unsafe { Value::from_bits(pair) }).number.get();
            assert_eq!((raw, number), (1, Value::fixnum(level)));
        }
        assert!(heap.pop_frame().is_none());
    }
}

/// A vector of chains. Each of its slots has a list of the numbers in that slot of the model.
struct Chains {
    heap: Heap,
    root: [Value; 1],
    model: Vec<Vec<usize>>,
}

impl Chains {
    fn new(mut heap: Heap, count: usize) -> Chains {
        let root = [heap.vector(count, std::iter::repeat(Value::NULL)).unwrap()];
        Chains { heap, root, model: vec![Vec::new(); count] }
    }

    fn slot<'heap>(&self, index: usize) -> &'heap Slot {
        &self.root[0].as_vector().unwrap()[index]
    }

    fn replace(&mut self, index: usize, numbers: Vec<usize>) {
        let list = self.heap.list(numbers.iter().copied().map(Value::index), Value::NULL);
        self.heap.store(self.slot(index), list);
        self.model[index] = numbers;
        self.collect_if_due();
    }

    /// Moves the first cell of one chain to the front of another, and allocates nothing.
    fn move_cell(&mut self, from: usize, to: usize) {
        let cell = self.slot(from).get();
        let Some(pair) = cell.as_pair() else { return };
        self.heap.store(self.slot(from), pair.cdr.get());
        self.heap.store(&pair.cdr, self.slot(to).get());
        self.heap.store(self.slot(to), cell);
        let number = self.model[from].remove(0);
        self.model[to].insert(0, number);
        self.collect_if_due();
    }

    fn collect_if_due(&mut self) {
        if self.heap.wants_collection() {
            self.heap.collect(&mut self.root).unwrap();
        }
    }

    fn collect_whole(&mut self) {
        self.heap.request_major_collection();
        self.heap.collect(&mut self.root).unwrap();
    }

    fn check(&self) {
        for (index, numbers) in self.model.iter().enumerate() {
            let expected = numbers.iter().copied().map(Value::index);
            assert!(self.slot(index).get().list_elements().eq(expected), "chain {index}");
        }
    }

    fn footprint_bytes(&self) -> usize {
        self.heap.space.pool.taken_bytes()
    }
}

#[test]
fn old_objects_that_change_hands_while_marking_goes_on_are_kept() {
    const COUNT: usize = 600;
    let mut chains = Chains::new(new_heap(true), COUNT);
    let mut random = Rng::with_seed(3);
    let mut moves_while_marking = 0;
    for step in 0..6000 {
        chains.replace(random.usize(..COUNT), (step..step + 4).collect());
        moves_while_marking += usize::from(chains.heap.marking.is_some());
        chains.move_cell(random.usize(..COUNT), random.usize(..COUNT));
    }
    chains.check();
    assert!(moves_while_marking > 500, "{moves_while_marking}");
    assert!(chains.heap.compaction_count() > 4);
}

#[test]
fn a_pair_that_is_its_own_car_stays_one_pair_when_its_block_is_emptied() {
    const COUNT: usize = 300;
    // The vector is large and stays put, so a pair's own slot can be the first to be updated.
    let mut chains = Chains::new(new_heap(true), LARGE_WORDS);
    for index in 0..COUNT {
        chains.replace(index, vec![index]);
    }
    for step in 0..20_000 {
        let pair = chains.slot(step % COUNT).get();
        let car = &pair.as_pair().unwrap().car;
        assert!(step < COUNT || car.get() == pair);
        chains.heap.store(car, pair);
        chains.replace(COUNT + step % COUNT, (0..8).collect());
    }
    assert!(chains.heap.compaction_count() > 4);
}

#[test]
fn the_holes_that_scattered_deaths_leave_are_filled() {
    const COUNT: usize = 10_000;
    let mut chains = Chains::new(new_heap(false), COUNT);
    let mut random = Rng::with_seed(4);
    for _ in 0..10 {
        for _ in 0..COUNT / 2 {
            chains.replace(random.usize(..COUNT), (0..random.usize(..16)).collect());
        }
        chains.collect_whole();
    }
    chains.check();
    // Over 5 MiB have been through the old space, and less than 2 MiB were ever live.
    assert_eq!(chains.footprint_bytes(), BLOCK_BYTES);
    assert_eq!(chains.heap.compaction_count(), 0);
}

#[test]
fn the_few_survivors_of_many_blocks_are_moved_together() {
    const COUNT: usize = 4000;
    let mut chains = Chains::new(new_heap(false), COUNT);
    for index in 0..COUNT {
        chains.replace(index, (index..index + 150).collect());
    }
    chains.collect_whole();
    assert!(chains.footprint_bytes() > 4 * BLOCK_BYTES);
    for index in (0..COUNT).filter(|index| index % 10 != 0) {
        chains.replace(index, Vec::new());
    }
    // The first finds out that the blocks are nearly empty.
    chains.collect_whole();
    chains.collect_whole();
    chains.check();
    assert_eq!(chains.footprint_bytes(), BLOCK_BYTES);
}

/// A list of vectors whose slots are all to be looked at.
fn add_vector(heap: &mut Heap, list: &mut Value) {
    let vector = heap.vector(LARGE_WORDS / 2, std::iter::empty()).unwrap();
    *list = heap.cons(vector, *list);
}

#[test]
fn a_large_heap_is_marked_in_steps_and_stays_where_it_is_until_it_is_full() {
    let mut heap = new_heap(false);
    let mut list = [Value::NULL];
    let (mut pauses, mut steps) = (1, 0);
    while heap.collect(&mut list).is_ok() {
        pauses += 1;
        steps += usize::from(heap.marking.is_some());
        while !heap.wants_collection() {
            add_vector(&mut heap, &mut list[0]);
        }
    }
    let statistics = heap.statistics();
    assert!(steps > 1);
    assert_eq!(heap.compaction_count(), 0);
    assert_eq!(statistics.minor_collections + statistics.major_collections, pauses);
    assert!((56 << 20..70 << 20).contains(&statistics.peak_old_bytes), "{statistics:?}");
}

#[test]
fn holes_do_not_take_the_heap_far_past_its_limit() {
    const LIMIT: usize = 64 << 20;
    let mut heap = new_heap(false);
    let mut lists = [Value::NULL; 3];
    // Two thirds of each block stay live, and the large objects that follow can use no hole.
    for turn in 0..LIMIT / 4 * 3 / (LARGE_WORDS / 2 * WORD) {
        add_vector(&mut heap, &mut lists[turn % 3]);
        if turn % 3 == 2 {
            heap.collect(&mut lists).unwrap();
        }
    }
    lists[0] = Value::NULL;
    for _ in 0..22 {
        let large = heap.bytevector((1 << 20) - 2 * WORD, std::iter::empty()).unwrap();
        lists[0] = heap.cons(large, lists[0]);
        heap.collect(&mut lists).unwrap();
        assert!(heap.space.pool.taken_bytes() <= LIMIT + 3 * BLOCK_BYTES);
    }
    assert!(heap.compaction_count() > 0);
}

#[test]
fn what_a_native_makes_in_the_old_space_keeps_its_young_contents() {
    let mut heap = new_heap(true);
    let young = heap.cons(Value::fixnum(7), Value::NULL);
    let large = heap.vector(LARGE_WORDS, std::iter::repeat(young)).unwrap();
    let mut small = young;
    while heap.is_young(small) {
        small = heap.vector(1000, std::iter::repeat(young)).unwrap();
    }
    // The first collection under stress is a major one, which would find them by itself.
    let mut roots = [large, small];
    heap.policy.after_major(0, heap.usage());
    heap.collect(&mut roots).unwrap();
    for vector in roots {
        let last = node(vector).edge.get();
        assert!(!heap.is_young(last));
        assert_eq!(node(last).number.get(), Value::fixnum(7));
    }
}

#[test]
fn only_the_watched_objects_that_are_garbage_are_reported() {
    let mut heap = new_heap(false);
    let objects = [0, 1, 2].map(|_| heap.cons(Value::NULL, Value::NULL));
    for (resource, object) in (0..).zip(objects) {
        heap.watch(object, resource);
    }
    let mut roots = [objects[1], objects[2]];
    heap.collect(&mut roots).unwrap();
    assert_eq!(heap.take_dead(), [0]);
    heap.request_major_collection();
    heap.collect(&mut roots[1..]).unwrap();
    assert_eq!(heap.take_dead(), [1]);
}

#[test]
fn the_dead_cells_of_a_queue_stop_being_promoted() {
    const CELLS: usize = 10_000;
    let options = HeapOptions { limit_in_bytes: Some(4 << 20), stress: false };
    let mut heap = Heap::new(options).unwrap();
    heap.set_link_code(descriptor(Role::Link, &[true]));
    let mut last = [heap.cons(Value::NULL, Value::NULL)];
    for round in 0..100 {
        for _ in 0..CELLS {
            let cell = heap.cons(Value::index(round), Value::NULL);
            heap.store(node(last[0]).edge, cell);
            last[0] = cell;
        }
        heap.collect(&mut last).unwrap();
        assert_eq!(node(last[0]).number.get(), Value::index(round));
    }
    let statistics = heap.statistics();
    assert!(statistics.promoted_bytes < statistics.allocated_bytes / 3, "{statistics:?}");
}

#[test]
fn a_resource_counts_against_the_limit_for_as_long_as_its_object_lives() {
    const RESOURCE_BYTES: usize = 40 << 20;
    let mut heap = new_heap(false);
    let mut roots = [Value::NULL; 2];
    let open = |heap: &mut Heap, resource: u32| {
        let object = heap.cons(Value::NULL, Value::NULL);
        heap.watch(object, resource);
        heap.resize_resource(resource, RESOURCE_BYTES);
        heap.request_major_collection();
        object
    };
    for resource in 0..3 {
        roots[0] = open(&mut heap, resource);
        assert!(heap.collect(&mut roots).is_ok(), "only one resource is live");
    }
    roots[1] = open(&mut heap, 3);
    assert!(heap.collect(&mut roots).is_err(), "two are more than 64 MiB");
    heap.resize_resource(3, 0);
    assert!(heap.collect(&mut roots).is_ok());
}

#[test]
fn the_bytes_of_a_bytevector_are_aligned_for_c_wherever_it_moves() {
    let mut heap = new_heap(true);
    let lengths: Vec<usize> = (0..40).chain([LARGE_WORDS * WORD]).collect();
    let mut roots = Vec::new();
    for &length in &lengths {
        roots.push(heap.bytevector(length, std::iter::repeat(0xff)).unwrap());
    }
    for _ in 0..3 {
        for (root, &length) in roots.iter().zip(&lengths) {
            let bytes = root.as_bytevector().unwrap();
            assert_eq!(bytes.as_ptr().addr() % 16, 0);
            assert_eq!(bytes.iter().filter(|byte| byte.get() == 0xff).count(), length);
        }
        heap.collect(&mut roots).unwrap();
    }
}
