//! Large programs for timing the compiler. They do little when run, but all their code depends on
//! the input, so none of it can be dropped.

use crate::program::Program;

const INPUT: u64 = 7;
const MULTIPLIER: u64 = 31;
const MODULUS: u64 = 1_000_003;

/// The header and the driver alone, whose cost is not the program's.
pub fn empty() -> Program {
    Program::generated(
        "an empty program".into(),
        "(define (run input) input)\n".into(),
        INPUT,
        INPUT,
    )
}

/// Ordinary code: the benchmark programs, each in a scope of its own, over and over until there
/// are enough lines. Blank lines and comments do not count.
pub fn realistic(programs: &[Program], lines_wanted: usize) -> Program {
    let mut lines: Vec<String> = Vec::new();
    let mut parts = String::new();
    for (index, program) in programs.iter().cycle().enumerate() {
        if lines.len() >= lines_wanted {
            break;
        }
        let code = program
            .body
            .lines()
            .filter(|line| !line.is_empty() && !line.trim_start().starts_with(';'));
        lines.push(format!("(define (part-{index} input)"));
        lines.extend(code.map(String::from));
        lines.push("(run input))".into());
        parts += &format!(" part-{index}");
    }
    lines.push(format!("(define parts (vector{parts}))"));
    lines.push("(define (run input)".into());
    lines.push("  (if (pair? input) ((vector-ref parts (car input)) (cdr input)) input))".into());
    Program::generated(format!("{} lines", lines.len()), lines.join("\n"), INPUT, INPUT)
}

/// One way in which a program can be large. Every shape mixes the numbers from 1 to its size into
/// the input, in order, so they share one answer.
pub struct Shape {
    pub name: &'static str,
    pub base_size: u64,
    body: fn(u64) -> String,
}

pub const SHAPES: [Shape; 5] = [
    Shape { name: "definitions", base_size: 1_000, body: definitions },
    Shape { name: "statements in one body", base_size: 2_000, body: long_body },
    Shape { name: "levels of nesting", base_size: 1_000, body: nesting },
    Shape { name: "entries in a constant", base_size: 20_000, body: constant },
    Shape { name: "`case` arms", base_size: 1_000, body: case_arms },
];

impl Shape {
    pub fn program(&self, size: u64) -> Program {
        let mix = format!("(define (mix x n) (modulo (+ (* x {MULTIPLIER}) n) {MODULUS}))\n");
        let answer = (1..=size).fold(INPUT, |x, n| (x * MULTIPLIER + n) % MODULUS);
        Program::generated(format!("{size} {}", self.name), mix + &(self.body)(size), INPUT, answer)
    }
}

fn numbered_lines(size: u64, line: impl Fn(u64) -> String) -> String {
    (1..=size).map(|n| line(n) + "\n").collect()
}

/// Each procedure has several callers, so that they do not simply collapse into one body.
fn definitions(size: u64) -> String {
    let steps = numbered_lines(size, |n| {
        let (next, other) = (n + 1, n * 7 % size + 1);
        format!(
            "(define (step-{n} x) \
             (if (eqv? x stop) (+ 1 (step-{other} x)) (step-{next} (mix x {n}))))"
        )
    });
    format!(
        "(define stop #f)\n{steps}(define (step-{} x) x)
(define (run x) (set! stop (- x)) (step-1 x))\n",
        size + 1
    )
}

fn long_body(size: u64) -> String {
    let statements = numbered_lines(size, |n| format!("(set-car! cell (mix (car cell) {n}))"));
    format!("(define (run x)\n(define cell (list x))\n{statements}(car cell))\n")
}

fn nesting(size: u64) -> String {
    let openings =
        numbered_lines(size, |n| format!("(let ((x (mix x {n}))) (if (eqv? x stop) {n}"));
    let closings = numbered_lines(size, |_| "))".into());
    format!("(define (run x)\n(define stop (- x))\n{openings}x\n{closings})\n")
}

fn constant(size: u64) -> String {
    let entries = numbered_lines(size, |n| format!("({n} name-{n} \"text {n}\" #({n}.5 #t))"));
    format!(
        "(define entries '(\n{entries}))
(define (run x)
  (do ((rest entries (cdr rest)) (x x (mix x (caar rest)))) ((null? rest) x)))\n"
    )
}

fn case_arms(size: u64) -> String {
    let arms = numbered_lines(size, |n| format!("(({n}) (mix x {n}))"));
    format!(
        "(define (dispatch key x)\n(case key\n{arms}(else x)))
(define (run x)
  (do ((key (- 1 (abs x)) (+ key 1)) (x x (dispatch key x))) ((> key {size}) x)))\n"
    )
}
