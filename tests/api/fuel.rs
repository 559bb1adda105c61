//! Fuel: pausing and resuming, and what natives and the compiler burn.

use std::task;

use pronk::{Context, Error, ErrorKind, Instance, Level, Module, Options, Program, Value};

/// Machine code at both ends of the optimiser, and the interpreter at both.
fn ways() -> [Options; 4] {
    let (plain, interpreted) =
        (Options::new().heap_limit(64 << 20), Options::new().interpret(true));
    let interpreted = interpreted.heap_limit(64 << 20);
    [plain.clone().level(Level::O0), plain, interpreted.clone().level(Level::O0), interpreted]
}

fn scheme(text: &str) -> Program {
    Program::from_scheme("test.scm", text).unwrap()
}

fn ir(text: &str) -> Program {
    Program::parse("test.cps", &format!("pronk-cps 1 {text}")).unwrap()
}

struct Sliced {
    result: Value,
    pause_count: usize,
}

/// Runs a program with so much fuel at a time. `between` is called at each pause.
fn in_slices(
    instance: &mut Instance,
    slice: u64,
    mut between: impl FnMut(&mut Instance),
) -> Sliced {
    instance.set_fuel(slice).unwrap();
    let (mut outcome, mut pause_count) = (instance.run(), 0);
    while instance.is_paused() {
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::OutOfFuel);
        assert_eq!(instance.fuel(), Some(0));
        pause_count += 1;
        between(instance);
        instance.set_fuel(slice).unwrap();
        outcome = instance.resume();
    }
    Sliced { result: outcome.unwrap(), pause_count }
}

/// Moves every young object, and overwrites where it was.
fn churn(instance: &mut Instance) {
    for _ in 0..3 {
        instance.heap().bytevector(&[0xff; 100_000]).unwrap();
    }
}

fn assert_pauses(outcome: Result<Value, Error>, instance: &Instance) {
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::OutOfFuel);
    assert!(instance.is_paused());
}

#[test]
fn every_sort_of_cycle_runs_out() {
    let programs = [
        ir("fun @main() { jump k k: jump k }"),
        ir("fun @main() { call @spin() } fun @spin() { call @spin() }"),
        ir("fun @main() { call @apply(@apply) } fun @apply(f) { call f(f) }"),
        scheme("(define k (call/cc (lambda (k) k))) (k k)"),
        scheme("(define (again) (apply again '())) (again)"),
        scheme("(let loop () (guard (error (#t #f)) (car 0)) (loop))"),
        scheme("(eval '(let loop () (loop)) (interaction-environment))"),
    ];
    for program in &programs[..] {
        for options in [Options::new(), Options::new().interpret(true).level(Level::O0)] {
            let mut instance = Instance::new(program, &options.fuel(100_000)).unwrap();
            assert_pauses(instance.run(), &instance);
            instance.set_fuel(100_000).unwrap();
            assert_pauses(instance.resume(), &instance);
        }
    }
}

#[test]
fn a_run_in_slices_has_the_same_result() {
    // 1 + … + 100 is 5050, the twelfth Fibonacci number is 144, and 20! is 2432902008176640000.
    let program = scheme(
        r#"(define (fibonacci n) (if (< n 2) n (+ (fibonacci (- n 1)) (fibonacci (- n 2)))))
           (define (sums n)
             (do ((i 1 (+ i 1)) (x 0.0 (+ x 0.5)) (items '() (cons i items)))
                 ((> i n) (list x (apply + items)))))
           (define (factorial n) (do ((i 1 (+ i 1)) (p 1 (* p i))) ((> i n) p)))
           (define level (make-parameter 0))
           (define trail '())
           (define (note! word) (set! trail (cons word trail)))
           (define (escape)
             (call/cc (lambda (k)
                        (dynamic-wind (lambda () (note! 'in))
                                      (lambda () (parameterize ((level 7)) (fibonacci 5) (k (level))))
                                      (lambda () (note! 'out))))))
           (define caught (guard (error (#t (fibonacci 6))) (fibonacci 4) (raise 'oops)))
           (define port (open-output-string))
           (let ((escaped (escape)))
             (write (list (fibonacci 12) (sums 100) (factorial 20) escaped trail caught) port))
           (get-output-string port)"#,
    );
    for options in ways() {
        let module = Module::new(&program, &options.fuel(0)).unwrap();
        for slice in [1, 7] {
            let run = in_slices(&mut module.instantiate().unwrap(), slice, churn);
            assert_eq!(run.result, "(144 (50.0 5050) 2432902008176640000 7 (out in) 8)".into());
            assert!(run.pause_count > 20);
        }
    }
}

#[test]
fn raw_numbers_outlast_a_pause() {
    // The integer looks like a pointer, and there are more variables than registers.
    let program = ir("fun @main() { jump loop(0, 0.0, 1, '(1), 2, 3, 4, 5, 6) \
        loop(i: i64, x: f64, odd: i64, items, a, b, c, d, e): \
          if i64<(i, 1000) then more else done \
        more: \
          jump loop(i64+(i, 1), f64+(x, 0.25), i64+(odd, 8), cons(car(items), '()), b, c, d, e, a) \
        done: \
          return +(+(f64->flonum(x), i64->fixnum(odd)), +(car(items), *(a, e))) }");
    for options in ways() {
        let mut instance = Instance::new(&program, &options.fuel(0)).unwrap();
        let expected = 250.0 + 8001.0 + 1.0 + 2.0 * 6.0;
        assert_eq!(in_slices(&mut instance, 3, churn).result, expected.into());
    }
}

#[test]
fn code_of_eval_pauses_before_and_after_it_grows_hot() {
    let text = "(eval '(let loop ((i 0) (sum 0)) (if (> i 3000) sum (loop (+ i 1) (+ sum i))))
                      (interaction-environment))";
    let mut instance = Instance::new(&scheme(text), &Options::new().fuel(0)).unwrap();
    let run = in_slices(&mut instance, 50, churn);
    assert_eq!(run.result, (3000 * 3001 / 2).into());
    assert!(run.pause_count > 30);
}

#[test]
fn a_run_burns_the_same_each_time_however_it_is_sliced() {
    let text =
        "(define (tree n) (if (= n 0) '() (cons (tree (- n 1)) (tree (- n 1))))) (tree 12) 0";
    for options in ways() {
        let module = Module::new(&scheme(text), &options.fuel(1_000_000)).unwrap();
        let burnt_at_once = || {
            let mut instance = module.instantiate().unwrap();
            instance.run().unwrap();
            1_000_000 - instance.fuel().unwrap()
        };
        let burnt = burnt_at_once();
        assert!(burnt > 1 << 10);
        assert_eq!(burnt_at_once(), burnt);

        // Each slice may run a few units into debt, which the next forgives.
        let run = in_slices(&mut module.instantiate().unwrap(), 1000, |_| {});
        assert!((burnt / 1100..=burnt / 1000).contains(&(run.pause_count as u64)));
    }
}

#[test]
fn the_host_can_change_a_global_while_a_run_is_paused() {
    let text = "(let wait () (if is-ready 'done (wait)))";
    let mut instance = Instance::new(&scheme(text), &Options::new().fuel(1000)).unwrap();
    instance.set_global("is-ready", false).unwrap();
    instance.set_fuel(1000).unwrap();
    assert_pauses(instance.run(), &instance);
    instance.set_global("is-ready", true).unwrap();
    instance.set_fuel(1000).unwrap();
    assert_eq!(instance.resume().unwrap(), Value::Symbol("done".into()));
}

#[test]
fn another_run_abandons_the_one_that_is_paused() {
    let text = "(define (spin) (spin)) (define (one) 1)";
    let mut instance = Instance::new(&scheme(text), &Options::new().fuel(1000)).unwrap();
    instance.run().unwrap();
    assert_eq!(instance.resume().unwrap_err().message(), "there is no paused run to resume");
    let [spin, one] = ["spin", "one"].map(|name| instance.global::<Value>(name).unwrap());
    assert_pauses(instance.call(&spin, &[]), &instance);
    instance.set_fuel(1000).unwrap();
    assert_eq!(instance.call(&one, &[]).unwrap(), 1.into());
    assert!(!instance.is_paused() && instance.resume().is_err());
}

#[test]
fn a_paused_run_goes_on_in_another_thread() {
    let program = scheme("(do ((i 0 (+ i 1)) (sum 0 (+ sum i))) ((= i 1000) sum))");
    let module = Module::new(&program, &Options::new().fuel(100)).unwrap();
    let mut instance = module.instantiate_movable().unwrap();
    assert_eq!(instance.run().unwrap_err().kind(), ErrorKind::OutOfFuel);
    instance.set_fuel(u64::MAX).unwrap();
    assert_eq!(
        std::thread::spawn(move || instance.resume()).join().unwrap().unwrap(),
        499_500.into()
    );
}

#[test]
fn an_instance_with_no_fuel_says_so() {
    let mut instance = Instance::new(&ir("fun @main() { return 1 }"), &Options::new()).unwrap();
    assert_eq!(instance.fuel(), None);
    assert!(instance.set_fuel(5).unwrap_err().message().contains("Options::fuel"));
}

#[test]
fn code_with_fuel_can_be_interrupted() {
    let options = Options::new().fuel(u64::MAX);
    let mut instance = Instance::new(&ir("fun @main() { jump k k: jump k }"), &options).unwrap();
    instance.interrupter().interrupt();
    assert_eq!(instance.run().unwrap_err().kind(), ErrorKind::Interrupted);
    assert!(!instance.is_paused());
}

/// Each of these is far more work than the fuel and the overdraft allow, in a few calls.
const COSTLY: &[&str] = &[
    "(expt 7 5000000)",
    "(expt 2/3+1/7i 300000)",
    "(* big big)",
    "(quotient big (arithmetic-shift big -10000000))",
    "(gcd big (+ big 12345))",
    "(/ big (- big 2))",
    "(exact-integer-sqrt big)",
    "(sin big)",
    "(number->string big)",
    "(display (list big) (open-output-string))",
    "(string->number digits)",
    "(read digit-port)",
    "(make-vector 100000000 0)",
    r"(make-string 100000000 #\a)",
    "(arithmetic-shift 1 4000000000)",
    "(write shared (open-output-string))",
    "(equal? one-string-often another-often)",
    "(eval shared (interaction-environment))",
];

/// Each of these does so much work that a thousand turns need more than the fuel.
const REPEATED: &[&str] = &[
    "(vector-fill! long-vector 0)",
    "(string-copy long-string)",
    "(string->symbol long-string)",
    "(string->utf8 long-string)",
    "(string=? long-string long-string)",
    "(+ big 1)",
    "(apply list long-list)",
    "(equal? long-list other-long-list)",
    "(equal-hash long-list)",
    "(hashtable-ref table long-string #f)",
    "(write-string long-string (open-output-string))",
    "(eval '(lambda (x) (lambda () x)) (interaction-environment))",
];

#[test]
fn natives_and_the_compiler_burn_fuel() {
    let mut text = String::from(
        r"(import (scheme base) (scheme eval) (scheme inexact) (scheme read) (scheme repl) (scheme write)
                  (only (rnrs) equal-hash hashtable-ref make-hashtable) (only (srfi 151) arithmetic-shift))
          (define big (- (arithmetic-shift 1 20000000) 1))
          (define shared (do ((i 0 (+ i 1)) (tree '(list) (list 'list tree tree))) ((= i 60) tree)))
          (define long-vector (make-vector 100000))
          (define long-string (make-string 100000 #\a))
          (define digits (make-string 3000000 #\7))
          (define digit-port (open-input-string digits))
          (define one-string-often (make-vector 9999 long-string))
          (define another-often (make-vector 9999 (string-copy long-string)))
          (define long-list (make-list 10000 1))
          (define other-long-list (make-list 10000 1))
          (define table (make-hashtable equal-hash equal?))
          (define results (make-vector 1))
          (vector",
    );
    for expression in COSTLY {
        text += &format!("(lambda () {expression})");
    }
    for expression in REPEATED {
        text += &format!(
            "(lambda () (do ((i 0 (+ i 1))) ((= i 1000)) (vector-set! results 0 {expression})))"
        );
    }
    let program = scheme(&(text + ")"));
    for options in [Options::new(), Options::new().interpret(true)] {
        let options = options.level(Level::O0).fuel(u64::MAX).overdraft(2_000_000);
        let mut instance = Instance::new(&program, &options).unwrap();
        let thunks = instance.run().unwrap();
        let thunks: Vec<Value> = instance.heap().get(&thunks).unwrap();
        for (expression, thunk) in COSTLY.iter().chain(REPEATED).zip(&thunks) {
            instance.set_fuel(100_000).unwrap();
            let error = instance.call(thunk, &[]).expect_err(expression);
            assert_eq!(error.kind(), ErrorKind::OutOfFuel, "{expression}: {error}");
            assert_eq!(instance.is_paused(), REPEATED.contains(expression), "{expression}");
        }
    }
}

#[test]
fn an_operation_within_the_overdraft_finishes_before_the_run_pauses() {
    // 3 to the 100,000 has 47,713 digits.
    let text = "(define (digits n) (string-length (number->string (expt 3 n))))
                (apply + (map digits '(100000 100000)))";
    let mut instance = Instance::new(&scheme(text), &Options::new().fuel(0)).unwrap();
    assert_eq!(in_slices(&mut instance, 100, |_| {}).result, (2 * 47_713).into());
}

#[test]
fn a_program_cannot_catch_the_end_of_its_fuel() {
    let text = "(guard (error (#t 'caught)) (expt 7 100000000))";
    let mut instance = Instance::new(&scheme(text), &Options::new().fuel(1000)).unwrap();
    let error = instance.run().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::OutOfFuel);
    assert!(error.to_string().contains("test.scm:1:29"), "{error}");
}

#[test]
fn returns_to_a_deep_continuation_are_paid_for_each_time() {
    for after_return in ["+ 1", "of-script", "of-host"] {
        let text = format!(
            "(define again #f)
             (define turns 0)
             (define of-script (car (list (lambda (n) n))))
             (define (descend n)
               (if (= n 0)
                   (call/cc (lambda (k) (set! again k) 0))
                   ({after_return} (descend (- n 1)))))
             (let () (descend 10000) (set! turns (+ turns 1)) (again 0))"
        );
        let mut instance = Instance::new(&scheme(&text), &Options::new().fuel(200_000)).unwrap();
        let of_host = instance.function("of-host", |n: i64| n).unwrap();
        instance.set_global("of-host", of_host).unwrap();
        assert_pauses(instance.run(), &instance);
        assert!((1..200).contains(&instance.global::<i64>("turns").unwrap()), "{after_return}");
    }
}

#[test]
fn a_callback_runs_on_the_overdraft_and_cannot_pause() {
    let text = "(define (count n) (if (> n 0) (count (- n 1)) 'counted))
                (define (through-host n) (let ((result (call-back count n))) (count 2) result))";
    for options in ways() {
        let mut instance =
            Instance::new(&scheme(text), &options.fuel(1000).overdraft(100_000)).unwrap();
        // It drops any error, which must not let the run go on.
        let call_back = |context: &mut Context, procedure: Value, n: i64| {
            context.invoke::<Value>(&procedure, (n,)).unwrap_or(Value::Null)
        };
        let call_back = instance.function("call-back", call_back).unwrap();
        instance.set_global("call-back", call_back).unwrap();
        instance.set_fuel(1000).unwrap();
        instance.run().unwrap();
        let through_host: Value = instance.global("through-host").unwrap();

        instance.set_fuel(100).unwrap();
        let outcome = instance.call(&through_host, &[1_000_000.into()]);
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::OutOfFuel);
        assert!(!instance.is_paused());

        instance.set_fuel(100).unwrap();
        assert_pauses(instance.call(&through_host, &[1000.into()]), &instance);
        instance.set_fuel(100).unwrap();
        assert_eq!(instance.resume().unwrap(), Value::Symbol("counted".into()));
    }
}

#[test]
fn an_async_run_yields_as_it_burns_and_can_be_resumed() {
    /// The output of a future, and how often it was pending.
    fn finish<T>(future: impl Future<Output = T>) -> (T, usize) {
        let (mut future, mut pending_count) = (std::pin::pin!(future), 0);
        loop {
            match future.as_mut().poll(&mut task::Context::from_waker(task::Waker::noop())) {
                task::Poll::Ready(output) => return (output, pending_count),
                task::Poll::Pending => pending_count += 1,
            }
        }
    }
    let text = "(do ((i 0 (+ i 1))) ((= i 2000000) (twice i)))";
    let mut instance = Instance::new(&scheme(text), &Options::new().fuel(0)).unwrap();
    let twice = instance.async_function("twice", |n: i64| async move { 2 * n }).unwrap();
    instance.set_global("twice", twice).unwrap();
    instance.set_fuel(300_000).unwrap();
    let (outcome, pending_count) = finish(instance.run_async());
    assert_pauses(outcome, &instance);
    assert!(pending_count >= 4);
    instance.set_fuel(u64::MAX).unwrap();
    assert_eq!(finish(instance.resume_async()).0.unwrap(), 4_000_000.into());
}
