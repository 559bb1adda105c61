//! Rust objects as values.

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use pronk::{Instance, Object, Options, Value};

use crate::{instances, parse, procedures};

#[derive(Debug)]
struct Ship {
    fuel: u32,
}

/// Counts how many of its kind there are, and the most that there have been.
#[derive(Default)]
struct Census {
    alive: AtomicUsize,
    most: AtomicUsize,
}

struct Counted(Arc<Census>);

impl Census {
    fn another(self: &Arc<Census>) -> Counted {
        let alive = self.alive.fetch_add(1, Ordering::Relaxed) + 1;
        self.most.fetch_max(alive, Ordering::Relaxed);
        Counted(self.clone())
    }

    fn alive(&self) -> usize {
        self.alive.load(Ordering::Relaxed)
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        self.0.alive.fetch_sub(1, Ordering::Relaxed);
    }
}

const KEEPER: &str = "
    global kept
    fun @main() { return vector(@keep, @fetch, @churn) }
    fun @keep(x) { return global-set![kept](x) }
    fun @fetch() { return global-ref[kept]() }
    fun @churn(count) {
      if =(count, 0) then done else more
    more:
      ask-host(vector('make))
      call @churn(-(count, 1))
    done:
      return 0
    }";

fn keeper() -> (Instance, [Value; 3]) {
    let options = Options::new().heap_limit(32 << 20);
    let mut instance = Instance::new(&parse(KEEPER), &options).unwrap();
    let procedures = procedures(&mut instance);
    (instance, procedures)
}

#[test]
fn an_object_lives_while_the_program_or_the_host_holds_it() {
    for mut instance in instances(&parse(KEEPER)) {
        let [keep, fetch, _] = procedures(&mut instance);
        let census = Arc::new(Census::default());
        let [first, second, third] = [(); 3].map(|()| instance.heap().object(census.another()));
        instance.call(&keep, &[first.unwrap()]).unwrap();
        drop(second);
        instance.collect_garbage().unwrap();
        assert_eq!(census.alive(), 2);

        let fetched = instance.call(&fetch, &[]).unwrap();
        assert!(instance.heap().is::<Counted>(&fetched));
        drop(instance);
        assert_eq!(census.alive(), 0);
        drop(third);
    }
}

#[test]
fn a_wrong_type_or_a_second_borrow_is_an_error() {
    let (mut instance, _) = keeper();
    let heap = &mut instance.heap();
    let [one, other] = [1, 2].map(|fuel| heap.put(Object(Ship { fuel })).unwrap());
    let message = |error: pronk::Error| error.message().to_owned();
    {
        let mut changing = heap.borrow_mut::<Ship>(&one).unwrap();
        let reading = heap.borrow::<Ship>(&other).unwrap();
        changing.fuel += reading.fuel + heap.borrow::<Ship>(&other).unwrap().fuel;
        assert_eq!(message(heap.borrow::<Ship>(&one).unwrap_err()), "this Ship is being changed");
        let borrowed = "this Ship is borrowed already";
        assert_eq!(message(heap.borrow_mut::<Ship>(&other).unwrap_err()), borrowed);
        assert_eq!(message(heap.take::<Ship>(&other).unwrap_err()), borrowed);
    }
    let wrong = message(heap.borrow::<Vec<Ship>>(&one).unwrap_err());
    assert_eq!(wrong, "expected an object of type Vec<Ship>, got #<Ship>");
    assert!(heap.borrow::<Ship>(&5.into()).is_err() && !heap.is::<Ship>(&5.into()));
    assert!(heap.fields(&one).is_err() && heap.set_field(&one, 0, 1).is_err());

    assert_eq!(heap.take::<Ship>(&one).unwrap().fuel, 5);
    let taken = message(heap.borrow::<Ship>(&one).unwrap_err());
    assert_eq!(taken, "this Ship has been taken by the host");
    let local = heap.local_object(Rc::new(7)).unwrap();
    assert_eq!(heap.written(&local).unwrap(), "#<Rc<i32>>");
    assert!(keeper().0.heap().borrow::<Ship>(&other).is_err());
}

#[test]
fn garbage_objects_provoke_collections() {
    // With its size given, each is an eighth of the limit.
    for (owned_bytes, count, most_allowed) in [(0, 20_000, 1000), (4 << 20, 200, 8)] {
        let (mut instance, [.., churn]) = keeper();
        let census = Arc::new(Census::default());
        let shared = census.clone();
        instance.define("make", move |heap, _| {
            let object = heap.object(shared.another())?;
            heap.set_owned_bytes(&object, owned_bytes)?;
            Ok(object)
        });
        instance.call(&churn, &[count.into()]).unwrap();
        assert!(census.most.load(Ordering::Relaxed) <= most_allowed);
    }
}

#[test]
fn what_objects_own_counts_against_the_limit() {
    let (mut instance, _) = keeper();
    let objects = [(); 3].map(|()| instance.heap().object(()).unwrap());
    for object in &objects {
        instance.heap().set_owned_bytes(object, 20 << 20).unwrap();
    }
    assert!(instance.collect_garbage().unwrap_err().message().starts_with("out of memory"));
    assert!(instance.heap().set_owned_bytes(&objects[0], usize::MAX).is_err());
    drop(objects);
    instance.collect_garbage().unwrap();
}

struct Bomb {
    _counted: Counted,
    _held: Value,
}

impl Drop for Bomb {
    fn drop(&mut self) {
        // This unwinds as a panic does, and prints nothing.
        std::panic::resume_unwind(Box::new("a drop has failed"));
    }
}

#[test]
fn a_drop_may_panic_and_may_drop_handles() {
    for mut instance in instances(&parse(KEEPER)) {
        let [.., churn] = procedures::<3>(&mut instance);
        let census = Arc::new(Census::default());
        let shared = census.clone();
        instance.define("make", move |heap, _| {
            let inner = heap.object(shared.another())?;
            heap.object(Bomb { _counted: shared.another(), _held: inner })
        });
        assert_eq!(instance.call(&churn, &[1000.into()]).unwrap(), 0.into());
        // The second frees what the first has dropped the handles of.
        instance.collect_garbage().unwrap();
        instance.collect_garbage().unwrap();
        assert_eq!(census.alive(), 0);

        instance.call(&churn, &[3.into()]).unwrap();
        drop(instance);
        assert_eq!(census.alive(), 0);
    }
}

#[test]
fn an_object_that_a_guardian_brings_back_is_no_other_object() {
    let code = "
        global guardian
        fun @main() { global-set![guardian](make-guardian()) return vector(@guard, @revive) }
        fun @guard(x) { return guardian-add!(global-ref[guardian](), x, x) }
        fun @revive() { return guardian-take!(global-ref[guardian](), #f) }";
    let mut instance = Instance::new(&parse(code), &Options::new()).unwrap();
    let [guard, revive] = procedures(&mut instance);
    let ship = instance.heap().object(Ship { fuel: 1 }).unwrap();
    instance.call(&guard, &[ship]).unwrap();
    instance.collect_garbage().unwrap();
    let _successor = instance.heap().object(Ship { fuel: 2 }).unwrap();
    let revived = instance.call(&revive, &[]).unwrap();
    assert_eq!(instance.heap().written(&revived).unwrap(), "#<Ship>");
    assert!(instance.heap().borrow::<Ship>(&revived).is_err());
}

#[test]
fn a_worker_cannot_be_sent_an_object() {
    let code = "
        fun @main() { return @send }
        fun @send(x) { return worker-channel-offer!(make-worker-channel(1), cons(x, '())) }";
    let mut instance = Instance::new(&parse(code), &Options::new()).unwrap();
    let send = instance.run().unwrap();
    let ship = instance.heap().object(Ship { fuel: 1 }).unwrap();
    let error = instance.call(&send, &[ship]).unwrap_err();
    assert!(error.message().ends_with("cannot be sent an object of the host"), "{error}");
}
