//! Dropping an instance frees all that it had. This is alone in its process, which it measures.

use pronk::{Instance, Options, Program};

/// The pages that the process has mapped, and those of them that are in memory.
fn pages() -> [usize; 2] {
    let figures = std::fs::read_to_string("/proc/self/statm").unwrap();
    let mut figures = figures.split(' ').map(|figure| figure.parse().unwrap());
    [(); 2].map(|()| figures.next().unwrap())
}

#[test]
fn ten_thousand_instances_leave_memory_flat() {
    let text = "pronk-cps 1 fun @main() { return make-vector(1000, ask-host(#(text))) }";
    let program = Program::parse("small.cps", text).unwrap();
    let cycle = |count: usize| {
        for _ in 0..count {
            let mut instance = Instance::new(&program, &Options::new()).unwrap();
            instance.define("text", |_, _| Ok("text".into()));
            instance.run().unwrap();
        }
        pages()
    };
    let (before, after) = (cycle(100), cycle(10_000));
    println!("mapped and resident pages: {before:?} before, {after:?} after");
    assert!(after[0] <= before[0] + 256 && after[1] <= before[1] + 256);
}
