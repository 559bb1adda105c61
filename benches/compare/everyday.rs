//! Programs like those of an edit-and-test loop, in which most code runs once or not at all.

use crate::program::Program;

const INPUT: u64 = 7;
const MODULUS: u64 = 1_000_003;

/// A sort of small procedure. In its text, `N` stands for a number that tells the copies apart.
struct Sort {
    text: &'static str,
    result: fn(x: u64, n: u64) -> u64,
}

const SORTS: [Sort; 6] = [
    Sort {
        text: "(define (step-N x)
  (let loop ((i 0) (sum x))
    (if (< i 4)
        (loop (+ i 1) (+ sum (* i N)))
        sum)))",
        result: |x, n| x + 6 * n,
    },
    Sort {
        text: "(define (step-N x)
  (cond ((not (number? x)) (error \"step-N: not a number\" x))
        ((even? x) (+ (quotient x 2) N))
        (else (+ (* 3 x) N))))",
        result: |x, n| if x % 2 == 1 { 3 * x + n } else { x / 2 + n },
    },
    Sort {
        text: "(define (step-N x)
  (let* ((items (list x N (+ x N)))
         (doubled (map (lambda (item) (* 2 item)) items)))
    (apply + doubled)))",
        result: |x, n| 4 * (x + n),
    },
    Sort {
        text: "(define (step-N x)
  (let ((cells (make-vector 3 N)))
    (vector-set! cells (modulo x 3) x)
    (do ((i 0 (+ i 1))
         (sum 0 (+ sum (vector-ref cells i))))
        ((= i (vector-length cells)) sum))))",
        result: |x, n| x + 2 * n,
    },
    Sort {
        text: "(define (step-N x)
  (let ((text (string-append \"N:\" (number->string x))))
    (if (char=? (string-ref text 0) #\\-)
        0
        (+ x (string-length text)))))",
        result: |x, n| x + format!("{n}:{x}").len() as u64,
    },
    Sort {
        text: "(define (step-N x)
  (let* ((entries (list (cons 'low x) (cons 'high-N (+ x N))))
         (found (assq (if (odd? x) 'low 'high-N) entries)))
    (case (car found)
      ((low) (+ (cdr found) 1))
      (else (cdr found)))))",
        result: |x, n| if x % 2 == 1 { x + 1 } else { x + n },
    },
];

/// What the procedures of `LIST_WALKS` walk.
const SAMPLE: &str = "(define (sample x) (map abs (list 1 2 x)))\n";

/// Loops and recursions on generic arithmetic, which the optimiser must take to be hot.
const LIST_WALKS: [Sort; 2] = [
    Sort {
        text: "(define (step-N x)
  (let loop ((rest (sample x)) (sum N))
    (cond ((null? rest) sum)
          ((> (car rest) 16) (loop (cdr rest) (+ sum (* 17 (car rest)))))
          (else (loop (cdr rest) (+ sum 1))))))",
        result: |x, n| n + 2 + if x > 16 { 17 * x } else { 1 },
    },
    Sort {
        text: "(define (walk-N items total)
  (cond ((null? items) total)
        ((odd? (car items)) (+ N (walk-N (cdr items) total)))
        ((memv total '(1 2 3)) (quotient total 2))
        (else (walk-N (cdr items) (+ total 49)))))
(define (step-N x) (walk-N (sample x) x))",
        result: |x, n| match x {
            1..=3 => n + x / 2,
            _ if x % 2 == 1 => 2 * n + x + 49,
            _ => n + x + 98,
        },
    },
];

/// Small procedures of mixed sorts.
pub fn small_procedures(lines_wanted: usize) -> Program {
    procedures("small procedures", &SORTS, lines_wanted)
}

/// Small procedures that all walk lists.
pub fn list_walks(lines_wanted: usize) -> Program {
    procedures("small walks over lists", &LIST_WALKS, lines_wanted)
}

/// Procedures of these sorts in turn, each of which `run` calls once, through a list.
fn procedures(description: &str, sorts: &[Sort], lines_wanted: usize) -> Program {
    let (mut definitions, mut names) = (String::from(SAMPLE), String::new());
    let (mut lines, mut answer) = (0, INPUT);
    for (number, sort) in (1..).zip(sorts.iter().cycle()) {
        if lines >= lines_wanted {
            break;
        }
        definitions += &(sort.text.replace('N', &number.to_string()) + "\n");
        names += &format!(" step-{number}");
        lines += sort.text.lines().count();
        answer = (sort.result)(answer, number) % MODULUS;
    }
    let body = format!(
        "{definitions}(define steps (list{names}))
(define (run x)
  (do ((rest steps (cdr rest)) (x x (modulo ((car rest) x) {MODULUS}))) ((null? rest) x)))\n"
    );
    Program::generated(format!("{lines} lines of {description}"), body, INPUT, answer)
}

const TEST_FRAMEWORK: &str = "(define passed 0)
(define (report name result) (display name) (write result) (newline))
(define-syntax test
  (syntax-rules ()
    ((_ expected expression)
     (let ((result (guard (problem (#t (list 'raised problem))) expression)))
       (if (equal? result expected)
           (set! passed (+ passed 1))
           (report 'expression result))))))
";

/// Assertions at the top level, each under a handler of its own. The answer is how many hold.
pub fn test_suite(assertions: u64) -> Program {
    let assertion = |n: u64| match n % 8 {
        0 => format!("(test {} (apply + (map (lambda (x) (* x x)) (list 1 2 {n}))))", 5 + n * n),
        1 => format!("(test '({n} b a) (reverse (append '(a b) (list {n}))))"),
        2 => format!("(test \"n{n}\" (string-append \"n\" (number->string {n})))"),
        3 => format!(
            "(test {n} (let ((v (make-vector 2 0))) (vector-set! v 1 {n}) (vector-ref v 1)))"
        ),
        4 => format!("(test '({n} . b) (assv {n} '((0 . a) ({n} . b))))"),
        5 => format!("(test {} (do ((i 0 (+ i 1)) (sum {n} (+ sum i))) ((= i 4) sum)))", n + 6),
        6 => format!("(test '(raised {n}) (begin (raise {n}) 'returned))"),
        _ => format!("(test {n} (call-with-current-continuation (lambda (k) (+ 1 (k {n})))))"),
    };
    let tests: String = (1..=assertions).map(|n| assertion(n) + "\n").collect();
    let body = format!("{TEST_FRAMEWORK}{tests}(define (run input) passed)\n");
    Program::generated(format!("{assertions} assertions"), body, INPUT, assertions)
}

/// The files in `benches/loading`, and then checks of queries, with `load` or `include`.
pub fn relational_tests(verb: &str) -> Program {
    const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/loading");
    let mut checks = Vec::new();
    for size in 1..=40 {
        let splits = format!("(some (a b) (same q (list a b)) (joined a b (upto {size})))");
        checks.push((size + 1, splits));
        checks.push((size, format!("(some (rest) (picked q (upto {size}) rest))")));
    }
    checks
        .extend((1..=7).map(|size| ((1..=size).product(), format!("(shuffled (upto {size}) q)"))));
    checks.extend((1..=14).map(|size| (1_u64 << size, format!("(kept (upto {size}) q)"))));

    let mut body = String::new();
    for file in ["relations.scm", "queries.scm"] {
        body += &format!("({verb} {:?})\n", format!("{FOLDER}/{file}"));
    }
    for (count, goal) in &checks {
        body += &format!("(expect {count} (query (q) {goal}))\n");
    }
    body += "(define (run input) passed)\n";
    Program::generated(format!("relations by `{verb}`"), body, INPUT, checks.len() as u64)
}

/// Evaluates a form that is different each time.
pub fn evaluations(count: u64) -> Program {
    let body = "(define (run count)
  (do ((i 0 (+ i 1))
       (sum 0 (+ sum (eval `(let ((x ,i)) (if (odd? x) (* x 2) (+ x x))) (interaction-environment)))))
      ((= i count) sum)))\n";
    Program::generated(format!("{count} forms"), body.into(), count, count * (count - 1))
}
