//! Host functions that are `async`.

use std::future::{pending, poll_fn};
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::task::{self, Poll, Wake, Waker};

use pronk::{Context, Error, Module, Options, Result, Value};

use crate::{instances, parse, procedures};

const SUMMING: &str = "
    fun @main() { return vector(@sum, @ask) }
    fun @sum(f, n) { if eq?(n, 0) then done else more
    more:
      kept = make-vector(2000, n)
      term = call f(n)
      others = call @sum(f, -(n, 1))
      return +(+(term, vector-ref(kept, 1999)), others)
    done:
      return 0
    }
    fun @ask(x) { return ask-host(vector('slow, x)) }";

#[derive(Default)]
struct Wakes(AtomicUsize);

impl Wake for Wakes {
    fn wake(self: Arc<Self>) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }
}

/// The output of a future, and how often it was pending. Each time it must have asked to be woken.
pub fn finish<T>(future: impl Future<Output = T>) -> (T, usize) {
    let wakes = Arc::new(Wakes::default());
    let waker = Waker::from(wakes.clone());
    let mut future = pin!(future);
    let mut pauses = 0;
    loop {
        if let Poll::Ready(output) = future.as_mut().poll(&mut task::Context::from_waker(&waker)) {
            return (output, pauses);
        }
        pauses += 1;
        assert_eq!(wakes.0.load(Ordering::Relaxed), pauses);
    }
}

pub fn poll_once<T>(future: Pin<&mut impl Future<Output = T>>) -> Poll<T> {
    future.poll(&mut task::Context::from_waker(Waker::noop()))
}

/// Gives its argument, after being pending once.
pub async fn slowly(number: i64) -> i64 {
    let mut has_paused = false;
    poll_fn(|task| {
        if std::mem::replace(&mut has_paused, true) {
            return Poll::Ready(number);
        }
        task.waker().wake_by_ref();
        Poll::Pending
    })
    .await
}

#[test]
fn a_run_waits_with_its_frames_in_the_heap() {
    for mut instance in instances(&parse(SUMMING)) {
        let [sum, _] = procedures(&mut instance);
        let slow = instance.async_function("slow", slowly).unwrap();
        let (total, pauses) = finish(instance.invoke_async::<i64>(&sum, (&slow, 1000)));
        assert_eq!((total.unwrap(), pauses), (1000 * 1001, 1000));

        let quick = instance.async_function("quick", async |number: i64| number).unwrap();
        let (total, pauses) = finish(instance.invoke_async::<i64>(&sum, (&quick, 10)));
        assert_eq!((total.unwrap(), pauses), (110, 0));
    }
}

#[test]
fn an_error_after_waiting_is_placed_at_the_call() {
    for mut instance in instances(&parse(SUMMING)) {
        let [sum, _] = procedures(&mut instance);
        let failing = |number: i64| async move { Err::<i64, _>(Error::new(slowly(number).await)) };
        let failing = instance.async_function("failing", failing).unwrap();
        let error = finish(instance.invoke_async::<i64>(&sum, (&failing, 5))).0.unwrap_err();
        assert_eq!((error.message(), error.place().unwrap().line()), ("failing: 5", 7));
    }
}

#[test]
fn a_dropped_run_leaves_the_instance_usable() {
    for mut instance in instances(&parse(SUMMING)) {
        let [sum, _] = procedures(&mut instance);
        let witness = Arc::new(());
        let weak = Arc::downgrade(&witness);
        let stuck = move |_: i64| {
            let kept = weak.upgrade();
            async move {
                pending::<()>().await;
                kept.is_some()
            }
        };
        let stuck = instance.async_function("stuck", stuck).unwrap();
        let slow = instance.async_function("slow", slowly).unwrap();

        let mut run = Box::pin(instance.invoke_async::<i64>(&sum, (&stuck, 5)));
        assert!(poll_once(run.as_mut()).is_pending());
        assert_eq!(Arc::strong_count(&witness), 2);
        drop(run);
        assert_eq!(Arc::strong_count(&witness), 1);

        let mut run = Box::pin(instance.invoke_async::<i64>(&sum, (&stuck, 5)));
        assert!(poll_once(run.as_mut()).is_pending());
        std::mem::forget(run);
        assert_eq!(finish(instance.invoke_async::<i64>(&sum, (&slow, 3))).0.unwrap(), 12);
        assert_eq!(Arc::strong_count(&witness), 1);
    }
}

#[test]
fn only_an_async_run_can_wait() {
    for mut instance in instances(&parse(SUMMING)) {
        let [sum, ask] = procedures(&mut instance);
        let slow = instance.async_function("slow", slowly).unwrap();
        let error = instance.invoke::<i64>(&sum, (&slow, 1)).unwrap_err();
        assert!(
            error.message().starts_with("slow: an async function cannot wait unless the run is")
        );

        let through = |context: &mut Context, f: Value| -> Result<i64> { context.invoke(&f, (1,)) };
        let through = instance.function("through", through).unwrap();
        let error = finish(instance.invoke_async::<i64>(&through, (&slow,))).0.unwrap_err();
        assert_eq!(error.message(), "slow: an async function cannot wait in a callback");

        let error = finish(instance.invoke_async::<i64>(&ask, (1,))).0.unwrap_err();
        assert!(error.message().ends_with("unless it is called as a procedure"));
    }
}

#[test]
fn the_future_of_a_movable_instance_goes_from_thread_to_thread() {
    for options in [Options::new().interpret(true), Options::new()] {
        let module = Module::new(&parse(SUMMING), &options).unwrap();
        let mut instance = module.instantiate_movable().unwrap();
        let slow = instance.async_function("slow", slowly).unwrap();
        let mut task = Box::pin(async move {
            let procedures = instance.run_async().await?;
            let sum: Value = instance.heap().element(&procedures, 0)?;
            instance.invoke_async::<i64>(&sum, (slow, 4)).await
        });
        let polls = std::iter::repeat_with(|| {
            std::thread::scope(|scope| scope.spawn(|| poll_once(task.as_mut())).join().unwrap())
        });
        let outcomes: Vec<_> = polls.take(5).map(|poll| poll.map(Result::ok)).collect();
        assert_eq!(outcomes[3..], [Poll::Pending, Poll::Ready(Some(20))]);
    }
}
