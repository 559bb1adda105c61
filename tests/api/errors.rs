//! Errors as data, and a host's errors on their way through a program.

use std::error::Error as _;

use pronk::{Error, ErrorKind, Instance, Options, Program, Value};

use crate::{instances, parse, procedures};

#[derive(PartialEq, Debug)]
pub struct SoldOut(pub u32);

impl std::fmt::Display for SoldOut {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "item {} is sold out", self.0)
    }
}

impl std::error::Error for SoldOut {}

pub fn sold_out(error: &Error) -> Option<&SoldOut> {
    error.source()?.downcast_ref()
}

#[test]
fn a_rejected_program_has_a_place() {
    let error = Program::parse("bad.cps", "pronk-cps 1\nfun @main() { return λ }").unwrap_err();
    let place = error.place().unwrap();
    assert_eq!((place.file(), place.line(), place.column()), ("bad.cps", 2, 22));
    assert_eq!((place.text(), place.bytes()), ("λ", 33..35));
    assert!(error.frames().is_empty() && error.raised().is_none() && error.source().is_none());
    assert!(Program::link([]).unwrap_err().place().is_none());
}

#[test]
fn a_failed_run_has_frames_that_outlive_its_instance() {
    let program = parse(
        "fun @main() { return @descend }
fun @descend(n) {
  if =(n, 0) then bottom else deeper
bottom:
  return car(n)
deeper:
  below = call @descend(-(n, 1))
  return cons(n, below)
}",
    );
    for mut instance in instances(&program) {
        let descend = instance.run().unwrap();
        let error = instance.call(&descend, &[5000.into()]).unwrap_err();
        drop(instance);
        let frames = error.frames().iter();
        let frames: Vec<_> =
            frames.map(|it| (it.place().line(), it.procedure(), it.count())).collect();
        assert_eq!(frames, [(6, Some("descend"), 1), (8, Some("descend"), 5000)]);
        assert_eq!(error.place().unwrap().to_string(), "test.cps:6:10");
        assert!(error.raised().is_none());
    }
}

const SHOP: &str = "
    global caught
    fun @main() { return vector(@buy, @try-to-buy, @rethrow, @fail-again) }
    fun @buy() { return ask-host(vector('buy)) }
    fun @try-to-buy() {
      on-failure(@throw, 4)
      return prompt('exception, @buy, @catch)
    }
    fun @throw(failure) { return abort('exception, failure) }
    fun @catch(failure, _) {
      on-failure(#f, 0)
      global-set![caught](failure)
      return vector(vector-ref(failure, 0), vector-ref(failure, 3))
    }
    fun @rethrow() {
      failure = global-ref[caught]()
      set-raised!('mine, vector-ref(failure, 2))
      report-error(\"no sale\", vector-ref(failure, 5))
      unreachable
    }
    fun @fail-again() { return car(0) }";

#[test]
fn a_host_error_comes_out_with_its_source() {
    for mut instance in instances(&parse(SHOP)) {
        let [buy, try_to_buy, rethrow, fail_again] = procedures(&mut instance);
        instance.define("buy", |_, _| Err(Error::host(SoldOut(7))));

        let error = instance.call(&buy, &[]).unwrap_err();
        assert_eq!(error.message(), "ask-host: item 7 is sold out");
        assert_eq!((sold_out(&error), error.raised()), (Some(&SoldOut(7)), None));

        let caught = instance.call(&try_to_buy, &[]).unwrap();
        let caught = instance.heap().written(&caught).unwrap();
        assert_eq!(caught, "#(host \"ask-host: item 7 is sold out\")");
        instance.collect_garbage().unwrap();
        let error = instance.call(&rethrow, &[]).unwrap_err();
        assert_eq!((error.message(), error.place().unwrap().line()), ("no sale", 5));
        assert_eq!(sold_out(&error), Some(&SoldOut(7)));
        assert_eq!(error.raised(), Some(&Value::Symbol("mine".into())));

        let unrelated = instance.call(&fail_again, &[]).unwrap_err();
        assert!(unrelated.source().is_none() && unrelated.raised().is_none());
    }
}

#[test]
fn the_exit_of_another_instance_is_only_an_error() {
    let mut instance = Instance::new(&parse(SHOP), &Options::new()).unwrap();
    let [buy, ..] = procedures::<4>(&mut instance);
    let other = parse("fun @main() { exit(3) unreachable }");
    instance.define("buy", move |_, _| Instance::new(&other, &Options::new())?.run());
    let error = instance.call(&buy, &[]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Failed);
    let source: &Error = error.source().unwrap().downcast_ref().unwrap();
    assert_eq!(source.kind(), ErrorKind::Exited(3));
}

#[test]
fn a_host_raises_only_what_is_of_the_instance() {
    let mut instance = Instance::new(&parse(SHOP), &Options::new()).unwrap();
    let [buy, ..] = procedures::<4>(&mut instance);
    instance.define("buy", |heap, _| Err(Error::raise(heap.put((1, 2))?)));
    let error = instance.call(&buy, &[]).unwrap_err();
    assert_eq!(error.message(), "ask-host: uncaught exception: #(1 2)");
    assert_eq!(instance.heap().get::<(u8, u8)>(error.raised().unwrap()).unwrap(), (1, 2));

    let foreign = Instance::new(&parse(SHOP), &Options::new()).unwrap().run().unwrap();
    instance.define("buy", move |_, _| Err(Error::raise(foreign.clone())));
    let error = instance.call(&buy, &[]).unwrap_err();
    assert_eq!(error.message(), "ask-host: this handle belongs to another instance");
}
