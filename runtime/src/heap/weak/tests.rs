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
