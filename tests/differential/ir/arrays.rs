//! Loops over raw arrays, in the forms whose checks the optimiser moves out of them.

use super::Generator;

/// The types of element, with their sizes in bytes.
const ELEMENTS: [(&str, usize); 10] = [
    ("i8", 1),
    ("u8", 1),
    ("i16", 2),
    ("u16", 2),
    ("i32", 4),
    ("u32", 4),
    ("i64", 8),
    ("u64", 8),
    ("f32", 4),
    ("f64", 8),
];

/// Tests of a counter `C` and a limit `L`, each with whether the loop goes on if it holds.
const UPWARD_TESTS: [(&str, bool); 5] = [
    ("<(C, L)", true),
    ("<=(C, L)", true),
    ("<=(L, C)", false),
    ("<(L, C)", false),
    ("=(C, L)", false),
];

/// Positions, given a counter `C` from -4 to 24, and an invariant `K` from 1 to 4.
const POSITIONS: [&str; 7] = [
    "+(C, 4)",
    "fixnum+(5, C)",
    "+(*(K, 4), C)",
    "-(24, C)",
    "-(*(+(C, 5), 2), K)",
    "K",
    "bitwise-and(*(C, C), 15)",
];

/// No position is as great as this.
const ROOMY_LENGTH: usize = 60;

impl Generator {
    /// Writes a loop, and shows its array. If it may fail, the array has about the length it needs.
    pub(super) fn array_loop(&mut self, may_fail: bool) {
        let [array, invariant, limit, top, rest, again, done, counter, next, sum, total] =
            ["array", "k", "limit", "top", "rest", "again", "done", "c", "next", "sum", "total"]
                .map(|prefix| self.fresh(prefix));
        let (element, size) = ELEMENTS[self.random.usize(..ELEMENTS.len())];
        let is_array = self.random.bool();
        let length = if may_fail { self.random.usize(8..28) } else { ROOMY_LENGTH };
        let bytes = if is_array { length * size } else { length + size - 1 };
        self.line(&format!("{array} = make-bytevector({bytes}, [0 1 65])"));
        self.line(&format!("{invariant} = +(bitwise-and({{x}}, 3), 1)"));

        let is_upwards = self.random.bool();
        let (low, high) =
            (self.fill("bitwise-and({x}, 3)"), self.fill("+(bitwise-and({x}, 7), [4 9])"));
        let (first, last) = if is_upwards { (low, high) } else { (high, low) };
        let (test, stays) = UPWARD_TESTS[self.random.usize(..UPWARD_TESTS.len())];
        let step = match test.starts_with('=') {
            true => "1".to_owned(),
            false => self.fill(&format!("[1 1 2 3 {invariant}]")),
        };
        let advance = self.fill(if is_upwards { "[+ fixnum+]" } else { "[- fixnum-]" });
        self.lines.push(format!("{limit} = {last}  jump {top}({first}, 0)"));

        let access = |this: &mut Self, suffix: &str| {
            let position = POSITIONS[this.random.usize(..POSITIONS.len())];
            let position = position.replace('C', &counter).replace('K', &invariant);
            let family = if is_array { "array" } else { "bytevector" };
            format!("{family}-{suffix}[{element}]({array}, {position}")
        };
        // The bits of a NaN differ between machines, so none is stored.
        let (load, stored) = match element.starts_with('f') {
            true => (format!("f64->i64({}))", access(self, "ref")), format!("i64->f64({total})")),
            false => (format!("{})", access(self, "ref")), total.clone()),
        };
        let work = format!(
            "{total} = i64+(i64*({sum}, 3), i64+({load}, 1))  {}, {stored})  {next} = {advance}({counter}, {step})",
            access(self, "set!")
        );

        // The test comes before the work or after it, where it may be of the next value.
        let is_test_first = self.random.bool();
        let tested = if is_test_first || self.random.bool() { &counter } else { &next };
        let (counter_side, limit_side) = if is_upwards { ('C', 'L') } else { ('L', 'C') };
        let test = test.replace(counter_side, tested).replace(limit_side, &limit);
        let [then, otherwise] = if stays { [&rest, &done] } else { [&done, &rest] };
        let (before, after, result) =
            if is_test_first { ("", &*work, &sum) } else { (&*work, "", &total) };
        self.lines.push(format!(
            "{top}({counter}, {sum}: i64): {before}  if {test} then {then} else {otherwise}  \
             {rest}: {after}  jump {again}  {again}: jump {top}({next}, {total})  \
             {done}: _ = call @show(vector({counter}, i64->integer({result}), {array}))"
        ));
    }
}
