//! The collector against a model of what the heap should hold.

use std::collections::{HashMap, HashSet};

use fastrand::Rng;

use super::block::BLOCK_BYTES;
use super::large::LARGE_WORDS;
use super::{Heap, HeapOptions};
use crate::abi::descriptor::{Descriptor, Role};
use crate::abi::object::Slot;
use crate::abi::value::{Value, WORD};
use crate::testing::descriptor;

fn new_heap(stress: bool) -> Heap {
    let mut heap = Heap::new(HeapOptions { limit_in_bytes: Some(64 << 20), stress }).unwrap();
    heap.set_link_code(descriptor(Role::Link, &[true]));
    heap
}

/// The first and the last slot of a pair, a vector or a closure.
fn ends<'heap>(object: Value) -> [&'heap Slot; 2] {
    match (object.as_pair(), object.as_vector().or_else(|| object.as_closure())) {
        (Some(pair), _) => [&pair.car, &pair.cdr],
        (_, Some([first, .., last])) => [first, last],
        _ => panic!("{object:x?} has no two slots"),
    }
}

const ROOT_COUNT: usize = 200;

/// A graph in the heap whose nodes have two edges each, and a model in which a node is its number.
struct Graph {
    heap: Heap,
    /// A vector whose first slots are the roots of the graph.
    holder: [Value; 1],
    model_roots: [usize; ROOT_COUNT],
    model_edges: Vec<[usize; 2]>,
    closure_code: Descriptor,
}

impl Graph {
    fn new(mut heap: Heap, holder_length: usize) -> Graph {
        let holder = [heap.vector(holder_length, std::iter::empty()).unwrap()];
        let closure_code = descriptor(Role::Closure, &[true; 3]);
        let model_roots = [0; ROOT_COUNT];
        let mut graph = Graph { heap, holder, model_roots, model_edges: Vec::new(), closure_code };
        for root in 0..ROOT_COUNT {
            graph.replace_root(root, 0);
        }
        graph
    }

    fn root<'heap>(&self, root: usize) -> &'heap Slot {
        &self.holder[0].as_vector().unwrap()[root]
    }

    /// Puts a new node in a root, with both edges to itself. Its size decides its sort.
    fn replace_root(&mut self, root: usize, size: usize) {
        let object = match size {
            0..6 => self.heap.cons(Value::NULL, Value::NULL),
            6..8 => self.heap.closure(self.closure_code),
            _ => self.heap.vector(size * size - 60, std::iter::empty()).unwrap(),
        };
        self.heap.store(self.root(root), object);
        self.model_roots[root] = self.model_edges.len();
        self.model_edges.push([0; 2]);
        self.connect(root, 0, root);
        self.connect(root, 1, root);
    }

    fn connect(&mut self, from: usize, edge: usize, to: usize) {
        self.heap.store(ends(self.root(from).get())[edge], self.root(to).get());
        self.model_edges[self.model_roots[from]][edge] = self.model_roots[to];
    }

    /// Moves a root along an edge.
    fn follow(&mut self, root: usize, edge: usize) {
        self.heap.store(self.root(root), ends(self.root(root).get())[edge].get());
        self.model_roots[root] = self.model_edges[self.model_roots[root]][edge];
    }

    /// Checks that each node that can be reached is one object, and each object one node.
    fn check(&self) {
        let mut objects = HashMap::new();
        let roots = (0..ROOT_COUNT).map(|root| (self.model_roots[root], self.root(root).get()));
        let mut pending = Vec::from_iter(roots);
        while let Some((node, object)) = pending.pop() {
            match objects.insert(node, object) {
                Some(known) => assert_eq!(known, object, "node {node}"),
                None => pending
                    .extend(self.model_edges[node].into_iter().zip(ends(object).map(Slot::get))),
            }
        }
        assert_eq!(HashSet::<&Value>::from_iter(objects.values()).len(), objects.len());
    }
}

#[test]
fn a_changing_graph_keeps_its_shape() {
    let variants = [(false, ROOT_COUNT), (true, ROOT_COUNT), (true, LARGE_WORDS)];
    for (seed, (stress, holder_length)) in (1..).zip(variants) {
        let mut graph = Graph::new(new_heap(stress), holder_length);
        let mut random = Rng::with_seed(seed);
        for step in 1..20_000 {
            let [one, other, renewed] = [(); 3].map(|()| random.usize(..ROOT_COUNT));
            let size = if step % 4999 == 0 { 130 } else { random.usize(..13) };
            graph.replace_root(renewed, size);
            graph.connect(one, random.usize(..2), if random.u8(..8) == 0 { one } else { other });
            graph.connect(renewed, random.usize(..2), one);
            graph.follow(other, random.usize(..2));
            if step % 3000 == 0 {
                graph.heap.request_major_collection();
            }
            if graph.heap.wants_collection() {
                graph.heap.collect(&mut graph.holder).unwrap();
                graph.check();
            }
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
            let number = ends(unsafe { Value::from_bits(pair) })[0].get();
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
    heap.policy.after_major(0, 0, heap.usage());
    heap.collect(&mut roots).unwrap();
    for vector in roots {
        let last = ends(vector)[1].get();
        assert!(!heap.is_young(last));
        assert_eq!(ends(last)[0].get(), Value::fixnum(7));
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
            heap.store(ends(last[0])[1], cell);
            last[0] = cell;
        }
        heap.collect(&mut last).unwrap();
        assert_eq!(ends(last[0])[0].get(), Value::index(round));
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
