//! The operations that generated programs of the IR are made of.

/// A number, an integer, a fixnum, a raw integer, a raw double, a boolean, a vector, a point, a tree,
/// a box, a record with raw fields, a procedure from a number to a number, a mutable or an immutable block of two numbers, a
/// record with a number and such a procedure that never change, an f64vector of two or more, or any value that prints the same everywhere.
pub const KINDS: &[u8] = b"nnnzzxxiiifffbvrtcpowmksd";

/// How to make each kind. `{n}` is an operand of that kind, and `[a b]` is either word.
pub const RULES: &[(u8, &str)] = &[
    (b'x', "[0 1 -1 2 3 7 -8 255 4294967296 1152921504606846975 -1152921504606846976]"),
    (b'x', "[fixnum+ fixnum- fixnum* bitwise-and bitwise-ior bitwise-xor]({x}, {x})"),
    (b'x', "[modulo remainder]({z}, [2 3 -4 8 1000003])"),
    (b'x', "i64->fixnum({i})"),
    (b'x', "tag[tree]({t})"),
    (b'o', "flonum->string(f64->flonum({f}), [#\\e #\\f #\\g], [0 3 17])"),
    (
        b'o',
        "[string-search string-search-backward](number->string({z}, 2), [#\\0 \"101\"], 0, $absent)",
    ),
    (b'z', "[5 -1 1152921504606846976 -9223372036854775808]"),
    (b'z', "[+ - bitwise-and bitwise-xor]({z}, {z})"),
    (b'z', "[* quotient arithmetic-shift]({z}, [2 -1 3 -3 61])"),
    (b'z', "[i64->integer u64->integer]({i})"),
    (b'n', "[1.5 -0.0 0 2 1e-19 4e19 1/3 +inf.0]"),
    (b'n', "[+ -]({n}, {n})"),
    (b'n', "[* /]({n}, [2 0.5 -3])"),
    (b'n', "f64->flonum({f})"),
    (b'n', "vector-ref({v}, bitwise-and({x}, 1))"),
    (b'n', "record-ref[point, [x y]]({r})"),
    (b'n', "unbox({c})"),
    (b'n', "global-ref[shared]()"),
    (b'n', "table-ref(global-ref[table](), [{x} {x} 'a {r} {c}], {n})"),
    (b'n', "entry-value(global-ref[table](), bitwise-and({x}, 7), {n})"),
    (b'n', "table-ref(global-ref[weak](), {x}, {n})"),
    (b'n', "ephemeron-value(make-ephemeron({x}, {n}), 0)"),
    (b'x', "table-count(global-ref[table]())"),
    (b'b', "table-delete!(global-ref[table](), [{x} {x} 'a {r} {c}])"),
    (b'b', "[table? ephemeron? guardian?]([{o} global-ref[table]() make-guardian()])"),
    (b'i', "fixnum->i64([0 1 -1 63 64 12345 1152921504606846975])"),
    (b'i', "fixnum->i64({x})"),
    (b'i', "[i64+ i64- i64* i64-and i64-or i64-xor]({i}, {i})"),
    (b'i', "[i64-shift-left i64-shift-right u64-shift-right]({i}, {i})"),
    (b'i', "[i64-quotient i64-remainder]({i}, i64-or({i}, 1))"),
    (b'i', "f64->i64({f})"),
    (b'i', "[u64-quotient u64-remainder]({i}, i64-or({i}, 1))"),
    (b'i', "[i64-multiply-high u64-multiply-high i64-rotate-left i64-rotate-right]({i}, {i})"),
    (b'i', "[i64-sign-extend i64-zero-extend]({i}, [8 32 {i}])"),
    (b'i', "[i64-count-ones i64-leading-zeros i64-trailing-zeros i64-swap-bytes]({i})"),
    (b'i', "[integer->i64({z}) f64->u64({f}) f64->bits(u64->f64({i})) f32->bits(i64->f64({i}))]"),
    (b'f', "flonum->f64([1.5 0.0 -0.0 -2.25 1e-19 1e300 +nan.0])"),
    (b'f', "[f64+ f64- f64* f64/]({f}, {f})"),
    (b'f', "[f64-negate f64-abs f64-sqrt f64-floor f64-ceiling f64-truncate f64-round]({f})"),
    (b'f', "flonum->f64(inexact({n}))"),
    (b'f', "[fixnum->f64({x}) i64->f64({i})]"),
    (b'f', "[bits->f64 bits->f32]({i})"),
    (b'f', "[f64-sin f64-log f64-exp f64-cbrt f64-atan f64-tanh]({f})"),
    (b'f', "[f64-expt f64-hypot f64-remainder f64-atan2]({f}, {f})"),
    (b'b', "[#t #f]"),
    (b'b', "[< <= =]({n}, {n})"),
    (b'b', "[< <= = eq?]({x}, {x})"),
    (b'b', "[i64< i64<= i64= u64< u64<=]({i}, {i})"),
    (b'b', "[f64< f64<= f64=]({f}, {f})"),
    (b'b', "[fixnum? flonum? not pair? record?[point] is[fixnum|vector|true]]({o})"),
    (b'v', "vector(1, 2.5)"),
    (b'v', "vector({n}, {n})"),
    (b'r', "record[point](1, 2)"),
    (b'r', "record[point]({n}, {n})"),
    (b't', "$leaf"),
    (b't', "[record[one]({n}) record[two]({o},{o})]"),
    (b'c', "box(0)"),
    (b'c', "box({n})"),
    (b'p', "@same"),
    (b'p', "global-ref[again]()"),
    (b'm', "block(0, 1, 2.5)"),
    (b'm', "block([7 65535 bitwise-and({x},255)], {n}, {n})"),
    (b'm', "make-block(bitwise-and({x}, 3), +(2, bitwise-and({x}, 63)), {n})"),
    (b'd', "f64vector(1.5, -2.0)"),
    (b'd', "f64vector({f}, {f}, {f})"),
    (b'd', "make-f64vector(+(2, bitwise-and({x}, 63)), f64->flonum({f}))"),
    (b'x', "f64vector-length({d})"),
    (b'f', "f64vector-ref({d}, [0 1 bitwise-and({x},1)])"),
    (b'k', "$block"),
    (b'k', "immutable-block([1 bitwise-and({x},65535)], {n}, {n})"),
    (b's', "$method"),
    (b's', "record[method]({n}, {p})"),
    (b's', "global-ref[current]()"),
    (b'x', "[block-tag block-size]([{m} {k}])"),
    (b'x', "procedure-arity({p})"),
    (b'b', "[eq? =](procedure-arity([{p} {p} @onwards]), [1 2])"),
    (b'p', "block-ref(immutable-block(0, {p}, {p}), [0 1 bitwise-and({x},1)])"),
    (b'n', "block-ref([{m} {k}], [0 1 bitwise-and({x},1)])"),
    (b'n', "immutable-block-ref({k}, [0 1 bitwise-and({x},1)])"),
    (b'n', "record-ref[method, number]({s})"),
    (b'p', "record-ref[method, code]({s})"),
    (b'b', "[block? not](procedure-data({p}))"),
    (b'o', "procedure-name({p})"),
    (b'o', "['a '() #\\x \"text\"]"),
    (b'o', "cons({o}, {n})"),
    (b'o', "{w}"),
    (b'w', "record[body](1, -3, '(), 0.5)"),
    (b'w', "record[body]({n}, {i}, {o}, {f})"),
    (b'i', "record-ref[body, count]({w})"),
    (b'f', "record-ref[body, mass]({w})"),
    (b'n', "record-ref[body, tag]({w})"),
];

/// What is run for its effect.
pub const EFFECTS: &[&str] = &[
    "_ = call @show({o})",
    "_ = call @show(f64->flonum({f}))",
    "_ = call @show(i64->fixnum(u64-shift-right({i}, [0 32])))",
    "vector-set!({v}, bitwise-and({x}, 1), {n})",
    "record-set![point, y]({r}, {n})",
    "set-box!({c}, {n})",
    "record-set![body, count]({w}, {i})",
    "record-set![body, tag]({w}, {n})",
    "block-set!({m}, [0 1 bitwise-and({x},1)], {n})",
    "f64vector-set!({d}, [0 1 bitwise-and({x},1)], {f})",
    "global-set![current]({s})",
    "_ = call @show(procedure-data({p}))",
    "global-set![shared]({n})",
    "_ = call @spell({n})",
    "table-set!(global-ref[table](), [{x} {x} 'a {r} {c}], {n})",
    "table-set!(global-ref[weak](), [{x} {r} {v}], {n})",
    "_ = call @show(table-values(global-ref[table]()))",
    "guardian-add!(global-ref[guardian](), {v}, {o})",
    "collect-garbage()",
    "global-set![junk](make-vector(40, {o}))",
];

/// What may well fail. It ends the program, so that reports are compared.
pub const FAULTS: &[&str] = &[
    "car({o})",
    "vector-ref({v}, {x})",
    "flonum->f64({n})",
    "i64-quotient({i}, {i})",
    "block-ref([{m} {k} {o}], {x})",
    "f64vector-set!([{d} {m}], {x}, {f})",
    "block-set!({k}, 0, 1)",
    "immutable-block-ref({m}, 0)",
    "block({o})",
    "make-block({x}, -1, 0)",
];

pub const HEADING: &str = r"pronk-cps 1
global shared  global junk  global fuel  global calls  global again
global table  global weak  global guardian
shape point (x, y)
shape body (tag, count: i64, next, immutable mass: f64)
shape method (immutable number, immutable code)
constant $block = immutable-block(3, 4, 0.5)
constant $method = record[method](1/2, @double)
global current = record[method](7, @same)
fun @double(number) { return *(number, 2) }
data tree { leaf, one (only), two (left, right) }
fun @same(value) { return value }
fun @show(value) { write(value, standard-port(1))  return write-char(#\space, standard-port(1)) }
fun @burn() { global-set![fuel](-(global-ref[fuel](), 1))  return <(0, global-ref[fuel]()) }
fun @count() {
  if <(global-ref[calls](), 5000) then on else stop
on: return global-set![calls](+(global-ref[calls](), 1))
stop: exit(0)  unreachable
}
fun @spell(number) {
  builder = make-string-builder()
  string-builder-add!(builder, #\=, 0, 1)
  string-builder-add!(builder, number->string(number, 2), 0, $absent)
  call @show(string-builder->string(builder))
}
fun @explain(failure) {
  on-failure(#f, 0)
  write(subvector(failure, 0, 5), standard-port(1))
  report-error(vector-ref(failure, 3), vector-ref(failure, 5))  unreachable
}
fun @ask(value) { return abort('a, value) }
fun @tell(value) { return abort('b, value) }
fun @onwards(value, k) { call k(value) }
";
