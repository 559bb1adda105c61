//! Compiling once: modules, their bytes, and instances on other threads.

use std::process::Command;

use pronk::{ErrorKind, Instance, Level, Module, Movable, Options, Program, Value};

use crate::{parse, ways};

const COUNTER: &str = "
    export global count
    global count = 0
    fun @main() { return @next }
    fun @next() {
      n = +(global-ref[count](), 1)
      global-set![count](n)
      return n
    }";

#[test]
fn what_threads_share_and_move_has_the_auto_traits() {
    fn shared<T: Send + Sync>() {}
    fn moved<T: Send>() {}
    shared::<Module>();
    shared::<Program>();
    moved::<Instance<Movable>>();
}

#[test]
fn instances_of_a_module_share_no_state_and_outlive_it() {
    for options in ways() {
        let module = Module::new(&parse(COUNTER), &options).unwrap();
        let mut instances = [(); 3].map(|()| module.instantiate().unwrap());
        drop(module);
        for (instance, calls) in instances.iter_mut().zip(1..) {
            let next = instance.run().unwrap();
            let counts: Vec<_> = (0..calls).map(|_| instance.call(&next, &[]).unwrap()).collect();
            assert_eq!(counts, (1..=calls).map(Value::Integer).collect::<Vec<_>>());
        }
    }
}

/// Both symbols have the same number, and the second instance takes the memory of the first.
#[test]
fn an_instance_has_nothing_of_one_that_was_dropped() {
    let modules = ["first", "second"].map(|name| {
        let text = format!(
            "export fun @name  fun @name(symbol) {{ return symbol->string(symbol) }}
                            fun @main() {{ return '{name} }}"
        );
        (name, Module::new(&parse(&text), &Options::new()).unwrap())
    });
    for (name, module) in modules.iter().cycle().take(50) {
        let mut instance = module.instantiate().unwrap();
        let (symbol, procedure) = (instance.run().unwrap(), instance.global("name").unwrap());
        assert_eq!(instance.call(&procedure, &[symbol]).unwrap(), Value::from(*name));
        instance.interrupter().interrupt();
    }
}

#[test]
fn a_movable_instance_goes_on_from_thread_to_thread() {
    for options in ways() {
        let module = Module::new(&parse(COUNTER), &options).unwrap();
        let mut instance = module.instantiate_movable().unwrap();
        let next = instance.run().unwrap();
        for count in 1..5 {
            let next = next.clone();
            let step = move || {
                assert_eq!(instance.call(&next, &[]).unwrap(), Value::Integer(count));
                instance
            };
            instance = std::thread::spawn(step).join().unwrap();
        }
        std::thread::spawn(move || drop(instance)).join().unwrap();
    }
}

fn saved_counter() -> Vec<u8> {
    Module::new(&parse(COUNTER), &Options::new()).unwrap().to_bytes().unwrap()
}

#[test]
fn a_module_comes_back_from_its_bytes() {
    let bytes = saved_counter();
    let module = Module::from_bytes(&bytes, &Options::new().heap_limit(1 << 20)).unwrap();
    assert_eq!(module.to_bytes().unwrap(), bytes);
    let mut instance = module.instantiate().unwrap();
    let next = instance.run().unwrap();
    instance.set_global("count", 41).unwrap();
    assert_eq!(instance.call(&next, &[]).unwrap(), 42.into());
    let user = parse("import global count  fun @main() { return global-ref[count]() }");
    assert_eq!(instance.load(&user).unwrap(), 42.into());
}

#[test]
fn bytes_that_are_cut_short_changed_or_extended_are_refused() {
    let bytes = saved_counter();
    let is_refused = |bytes: &[u8]| {
        let outcome = Module::from_bytes(bytes, &Options::new());
        outcome.is_err_and(|error| error.kind() == ErrorKind::Rejected)
    };
    for position in (0..200).chain((200..bytes.len()).step_by(37)) {
        assert!(is_refused(&bytes[..position]));
        let mut changed = bytes.clone();
        changed[position] ^= 1;
        assert!(is_refused(&changed));
    }
    assert!(is_refused(&[&bytes[..], &[0]].concat()));
}

#[test]
fn bytes_for_other_options_are_refused() {
    let bytes = saved_counter();
    let usual = Options::new;
    for options in
        [usual().level(Level::O0), usual().interruptible(false), usual().whole_program(true)]
    {
        let error = Module::from_bytes(&bytes, &options).unwrap_err();
        assert_eq!(error.message(), "the module was compiled with other options");
    }
    let interpreted = Module::new(&parse(COUNTER), &usual().interpret(true)).unwrap();
    assert!(interpreted.to_bytes().unwrap_err().message().contains("no machine code"));
}

/// This runs itself again, as this executable and as a copy, which counts as another build.
#[test]
fn only_the_same_build_takes_bytes_in_another_process() {
    const NAME: &str = "modules::only_the_same_build_takes_bytes_in_another_process";
    const VARIABLE: &str = "SAVED_MODULE";
    if let Some(path) = std::env::var_os(VARIABLE) {
        let module = Module::from_bytes(&std::fs::read(path).unwrap(), &Options::new());
        let count = module.and_then(|module| {
            let mut instance = module.instantiate()?;
            let next = instance.run()?;
            instance.call(&next, &[])
        });
        return println!("outcome: {:?}", count.map_err(|error| error.message().to_owned()));
    }
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let (saved, copy) = (folder.path().join("counter"), folder.path().join("copy"));
    std::fs::write(&saved, saved_counter()).unwrap();
    let own = std::env::current_exe().unwrap();
    // A file that this process had open for writing might be inherited, and then could not be run.
    assert!(Command::new("cp").args([&own, &copy]).status().unwrap().success());
    for (executable, expected) in [(own, "outcome: Ok(Integer(1))"), (copy, "by another build")] {
        let mut command = Command::new(executable);
        let ran = command.args([NAME, "--exact", "--nocapture"]).env(VARIABLE, &saved).output();
        let printed = String::from_utf8(ran.unwrap().stdout).unwrap();
        assert!(printed.contains(expected), "{printed}");
    }
}
