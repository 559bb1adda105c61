//! Ten times the program must cost at most fifteen times as much to compile.
//!
//! The cost is the memory that the compiler asks for on its way from text to flat functions. Unlike
//! a time, that is the same in every run, and nearly every step that is repeated allocates.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use pronk_runtime::SymbolTable;

use super::Pipeline;
use crate::cps::tests::read;
use crate::opt::Level;

struct CountingAllocator;

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

thread_local! {
    static ALLOCATED_BYTES: Cell<usize> = const { Cell::new(0) };
}

// SAFETY: the system's allocator does the work, and counting allocates nothing.
unsafe impl GlobalAlloc for CountingAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATED_BYTES.set(ALLOCATED_BYTES.get().wrapping_add(layout.size()));
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the pointer came from `alloc`, and so from the system's allocator.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// The bytes allocated in compiling declarations that have a function `@f`, which escapes.
fn cost(declarations: &str) -> usize {
    let text = format!("pronk-cps 1 fun @main() {{ return @f }} {declarations}");
    let before = ALLOCATED_BYTES.get();
    let (program, sources) = read(&text).unwrap_or_else(|error| panic!("{error}"));
    Pipeline::new(Level::O2).flatten(program, &sources, &mut SymbolTable::default()).unwrap();
    ALLOCATED_BYTES.get() - before
}

#[track_caller]
fn assert_linear(declarations: impl Fn(usize) -> String) {
    let (small, large) = (cost(&declarations(100)), cost(&declarations(1000)));
    assert!(large <= 15 * small, "{small} bytes became {large}");
}

/// Copies of some text, with `#` numbered from zero and `^` from one.
fn copies(count: usize, text: &str) -> String {
    let copy =
        |index: usize| text.replace('#', &index.to_string()).replace('^', &(index + 1).to_string());
    (0..count).map(copy).collect()
}

#[test]
fn a_state_machine_whose_loops_all_overlap() {
    assert_linear(|count| {
        let state = |index: usize| {
            let (far, near) = ((7 * index + 1) % count, (index + 1) % count);
            format!("s{index}: set-car!(x, cons(x, x)) if pair?(cdr(x)) then s{far} else s{near} ")
        };
        format!("fun @f(x) {{ jump s0 {} }}", (0..count).map(state).collect::<String>())
    });
}

#[test]
fn a_saved_variable_that_is_live_back_along_a_chain_of_loops() {
    assert_linear(|count| {
        let states = copies(count, "s^: set-car!(y, #) if pair?(cdr(y)) then s# else after^ ");
        let onwards = copies(count, "after#: jump s^ ");
        format!(
            "fun @f(x) {{ y = call x() jump s0 s0: set-car!(x, y) jump after0
             {states} {onwards} after{count}: return y }}"
        )
    });
}

#[test]
fn nested_loops() {
    assert_linear(|count| {
        let headers = copies(count, "h#: set-car!(x, #) jump h^ ");
        let latches = copies(count, "t^: if pair?(cdr(x)) then h# else t# ");
        format!("fun @f(x) {{ jump h0 {headers} h{count}: jump t{count} {latches} t0: return x }}")
    });
}

#[test]
fn a_type_that_travels_backwards_through_many_globals() {
    assert_linear(|count| {
        let zeroes = copies(count, "global-set![g#](0) ");
        let shifts = copies(count, "global-set![g#](global-ref[g^]()) ");
        let last = format!("global-set![g{count}](x) return global-ref[g0]()");
        format!("fun @f(x) {{ {zeroes} {shifts} {last} }} {}", copies(count + 1, "global g# "))
    });
}

#[test]
fn many_calls_that_each_wait_for_the_type_of_the_last() {
    assert_linear(|count| {
        let calls = copies(count, "y^ = call @g#(y#) ");
        let callees = copies(
            count,
            "fun @g#(a) { if pair?(a) then more else done done: return a
                          more: b = call @g#(car(a)) return cons(b, b) } ",
        );
        format!("fun @f(y0) {{ {calls} return y{count} }} {callees}")
    });
}

#[test]
fn a_wide_switch_that_needs_another_variable_in_each_arm() {
    assert_linear(|count| {
        let reads = copies(count, "y# = vector-ref(x, #) ");
        let (cases, arms) = (copies(count, "# -> a#, "), copies(count, "a#: return y# "));
        format!(
            "fun @f(x) {{ {reads} z = call x() switch z {{ {cases} else -> e }} e: return 0 {arms} }}"
        )
    });
}

#[test]
fn many_closures_that_hold_each_other() {
    assert_linear(|count| {
        let closures = copies(count, "c# = closure @c# and ");
        let functions = copies(count, "fun @c#() { return cons(x, c^) } ");
        format!(
            "fun @f(x) {{ {closures} c{count} = closure @last return c0 }}
             {functions} fun @last() {{ return c0 }}"
        )
    });
}

#[test]
fn many_ways_to_one_wide_jump() {
    assert_linear(|count| {
        let tests =
            copies(count, "k#: if eq?(car(x), #) then a# else k^ a#: set-cdr!(x, #) jump wide ");
        let (zeroes, ones) = (copies(count, "0, "), copies(count, "1, "));
        let parameters = copies(count, "p#, ");
        format!(
            "fun @f(x) {{ jump k0 {tests} k{count}: jump join({zeroes}) wide: jump join({ones})
             join({parameters}): return vector({parameters}) }}"
        )
    });
}

#[test]
fn many_functions_and_objects_that_all_reach_each_other() {
    assert_linear(|count| {
        let stores = copies(count, "global-set![all](cons(@g#, global-ref[all]())) ");
        let callees = copies(count, "fun @g#(a) { h = car(a) call h(cons(@g#, cdr(a))) } ");
        format!(
            "global all = '()
             fun @f() {{ {stores} list = global-ref[all]() h = car(list) _ = call h(list) return 0 }}
             {callees}"
        )
    });
}
