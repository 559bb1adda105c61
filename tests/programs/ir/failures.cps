pronk-cps 1
; Each kind of failure as data, and a report that is made after the calls have been left.
source toy "a.toy" "outer(inner(λ.head))"
source prelude library
shape point (x, y)
global unset

fun @main() {
  on-failure(@throw, 10)
  cases = vector(@type, @union, @native, @callee, @shape, @index, @operand, @immutable, @undefined,
                 @divide, @divide-raw, @file, @read, @own, @named, @other, @bad-site, @bad-handler)
  jump next(0)
next(index):
  if <(index, vector-length(cases)) then run else arity
run:
  failure = prompt('error, vector-ref(cases, index), @caught)
  _ = call @show(vector(vector-ref(failure, 0), vector-ref(failure, 1), vector-ref(failure, 2),
                        vector-ref(failure, 4)))
  jump next(+(index, 1))
arity:
  details = vector-ref(prompt('error, @arity, @caught), 2)
  _ = call @show(cons(eq?(car(details), @two-or-more), cdr(details)))

  deep = prompt('error, @outer, @caught) at prelude
  _ = call @show(vector-ref(deep, 3))
  sites = vector-ref(deep, 5)
  _ = call @show(site-place(car(sites)))
  _ = call @show(site-place(car(cdr(sites))))
  _ = call @show(cdr(cdr(sites)))

  on-failure(@throw, 0)
  _ = call @show(vector-ref(prompt('error, @outer, @caught), 5))
  report-error("nil has no head", sites)
  unreachable
}

fun @throw(failure) { return abort('error, failure) }
fun @caught(failure, _) { return failure }
fun @show(value) { write(value, standard-port(1))  return write-char(#\newline, standard-port(1)) }

fun @type() { return f64->flonum(flonum->f64('()) at toy 1:1 of "negate") }
fun @union() { return +(1, "two") at toy 1:1 of "" }
fun @native() { return string-search("text", 5, 0, 0) }
fun @callee() { call 5() }
fun @shape() { return record-ref[point, x]('origin) }
fun @index() { return string-ref("abc", -1) }
fun @operand() { return make-vector(-1, 0) }
fun @immutable() { return set-car!('(1), 2) }
fun @undefined() { return defined(global-ref[unset]()) at toy 1:1 of "unset" }
fun @divide() { return quotient(1, 0) }
fun @divide-raw() { return i64->fixnum(i64-quotient(1, 0)) }
fun @file() { return open-file("/no/such/file", #f, #f) }
fun @read() { return read(open-input-string(")")) }
fun @own() { fail("mine", '(1 2))  unreachable }
fun @named() { fail-as('not-found, "mine", '(key))  unreachable }
fun @other() { return atan2(0, 0) }
fun @bad-site() { return site-place(-1) }
fun @bad-handler() { return on-failure(1, 0) }

fun @arity() { call @two-or-more(1) }
fun @two-or-more(a, b, rest more) { return a }

fun @outer() { head = call @inner('()) at toy 1:7 to 1:21  return cons(head, head) }
fun @inner(list) { head = call @head(list) at toy 1:15 to 1:20 of ".head"  return box(head) }
fun @head(list) { return car(list) at prelude }
