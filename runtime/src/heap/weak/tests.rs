//! Ephemerons in random graphs, beside a plain search for what is reachable.

use crate::abi::descriptor::Role;
use crate::abi::value::Value;
use crate::heap::{Heap, HeapOptions};
use crate::testing::descriptor;

const NODES: usize = 300;

/// Each node is a pair of its number and maybe another node. It is the key of one ephemeron, whose
/// value is usually the next node. Only the first node and the ephemerons are roots.
fn check_graph(seed: u64, is_major: bool) {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut heap = Heap::new(HeapOptions::default()).unwrap();
    heap.set_link_code(descriptor(Role::Link, &[true]));
    let nodes = Vec::from_iter((0..NODES).map(|node| heap.cons(Value::index(node), Value::NULL)));
    let mut successors = Vec::new();
    let mut ephemerons = Vec::new();
    for (index, &node) in nodes.iter().enumerate() {
        let value = if random.u8(..40) == 0 { random.usize(..NODES) } else { (index + 1) % NODES };
        let tail = if random.u8(..8) == 0 { random.usize(..NODES) } else { index };
        heap.store(&node.as_pair().unwrap().cdr, nodes[tail]);
        ephemerons.push(heap.ephemeron(node, nodes[value]).unwrap());
        successors.push([value, tail]);
    }

    let mut is_reachable = [false; NODES];
    let mut pending = vec![0];
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut is_reachable[node], true) {
            pending.extend(successors[node]);
        }
    }

    ephemerons.reverse();
    let mut roots = [&ephemerons[..], &nodes[..]].concat();
    if is_major {
        heap.collect(&mut roots).unwrap();
        heap.request_major_collection();
    }
    roots.truncate(NODES + 1);
    heap.collect(&mut roots).unwrap();
    assert_eq!(heap.major_collection_count(), usize::from(is_major));

    let number = |node: Value| node.as_pair().map(|pair| pair.car.get());
    for (node, ephemeron) in roots[..NODES].iter().rev().enumerate() {
        let ephemeron = ephemeron.as_ephemeron().unwrap();
        let expected = |number: usize| is_reachable[node].then_some(Value::index(number));
        assert_eq!(number(ephemeron.key.get()), expected(node), "{seed}");
        assert_eq!(number(ephemeron.value.get()), expected(successors[node][0]), "{seed}");
    }
}

#[test]
fn collections_break_just_the_ephemerons_whose_keys_are_unreachable() {
    for seed in 0..100 {
        check_graph(seed, false);
        check_graph(seed, true);
    }
}

/// Under stress, the keys die and the guardian's queue grows while marking goes on.
#[test]
fn marking_in_steps_finds_the_dead_keys_and_keeps_the_queue_of_a_guardian() {
    const COUNT: usize = 1500;
    let mut heap = Heap::new(HeapOptions { limit_in_bytes: None, stress: true }).unwrap();
    heap.set_link_code(descriptor(Role::Link, &[true]));
    let [ephemerons, keys] = [(); 2].map(|()| heap.vector(COUNT, std::iter::empty()).unwrap());
    let mut roots = [ephemerons, keys, heap.guardian().unwrap(), Value::NULL];
    let slot = |vector: Value, index: usize| &vector.as_vector().unwrap()[index];
    for index in 0..COUNT {
        let [ephemerons, keys, guardian, _] = roots;
        let [key, value, representative] =
            [(); 3].map(|()| heap.cons(Value::index(index), Value::NULL));
        let ephemeron = heap.ephemeron(key, value).unwrap();
        heap.guard(guardian, key, representative);
        heap.store(slot(ephemerons, index), ephemeron);
        // A third of the keys die young, and a third when they are old.
        if index % 3 != 0 {
            heap.store(slot(keys, index), key);
        }
        if index % 3 == 1 && index > 300 {
            heap.store(slot(keys, index - 300), Value::NULL);
        }
        if heap.wants_collection() {
            heap.collect(&mut roots).unwrap();
        }
    }
    // No collection is asked for: these make garbage until each sort of major one has come round.
    let last_collection = heap.major_collection_count() + 4;
    while heap.major_collection_count() < last_collection {
        roots[3] = heap.vector(500, std::iter::empty()).unwrap();
        heap.collect(&mut roots).unwrap();
    }

    let [ephemerons, keys, guardian, _] = roots;
    let number = |pair: Value| pair.as_pair().and_then(|pair| pair.car.get().as_fixnum());
    let mut dead = Vec::new();
    for index in 0..COUNT {
        let ephemeron = slot(ephemerons, index).get().as_ephemeron().unwrap();
        let expected = number(slot(keys, index).get());
        assert_eq!([number(ephemeron.key.get()), number(ephemeron.value.get())], [expected; 2]);
        dead.extend(expected.is_none().then_some(index as i64));
    }
    let mut queued =
        Vec::from_iter(std::iter::from_fn(|| number(heap.take_from_guardian(guardian)?)));
    queued.sort_unstable();
    assert_eq!(queued, dead);
}
