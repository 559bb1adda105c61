pronk-cps 1
; Everything in version 1 of the format. This file never changes: it must always run as it does now.

global calls
shape point (x, y)
data tree { leaf, node (left, item, right), tip "tip!" ("the item") }
constant $ring = '(a "b" . ,$ring)

fun @main() {
  call @show('(1 2.5 #\, "s" sym |two words| #(#t #u8(1)) ,$eof 1/3)) -> data
data(_):
  _ = call @show(eq?($ring, cdr(cdr($ring))))
  p = record[point](1, 2)
  record-set![point, y](p, +(record-ref[point, x](p), 10))
  _ = call @show(record-ref[point, 1](p))
  global-set![calls](0)
  total = call @sum(record[node]($leaf, 4, record[tip](5)))
  _ = call @show(cons(total, global-ref[calls]()))
  even = closure @even
  and odd = closure @odd
  parity = call even(9)
  _ = call @show(parity)
  all = apply @gather(1, '(2 3 4))
  _ = call @show(all)
  area: f64 = call @square(flonum->f64(1.5), fixnum->i64(3))
  _ = call @show(f64->flonum(area))
  early = call @escape()
  try fixnum+(early, 1152921504606846975) then fits else wraps
fits(n):
  call @show(n)
cold wraps:
  if is[~pair|null](early) then done else never
done:
  call @show(fixnum*(early: fixnum, vector-ref(#(2), 0)!))
never:
  fail("impossible", '())
  unreachable
}

fun @sum(t) {
  global-set![calls](+(global-ref[calls](), 1))
  switch tag[tree](t) { $leaf -> empty, $node -> inner, else -> other }
empty:
  return 0
inner:
  left = call @sum(record-ref[node, left](t))
  right = call @sum(record-ref[node, right](t))
  return +(+(left, right), record-ref[node, item](t))
other:
  return record-ref[tip, 0](t)
}

fun @even(n) {
  if =(n, 0) then yes else no
yes: return #t
no: call odd(-(n, 1))
}

fun @odd(n) {
  zero = =(n, 0)
  if zero then yes else no
yes: return #f
no: call even(-(n, 1))
}

fun @gather(a, optional b, rest c) { return vector(a, b, c) }

fun @square(x: f64, times: i64): f64 {
  jump loop(x, times)
loop(y: f64, i: i64):
  if i64<(0, i) then again else out
again:
  jump loop(f64*(y, y), i64-(i, 1))
out:
  return y
}

fun @escape() captures k at toy 1:1 { resume k(21) }

fun @show(x) at top {
  out = standard-port(1)
  write(x, out) at toy 2:1 to 2:5 of "show" in "show" from top
  write-char(#\newline, out)
  return $unspecified
}

source toy "toy.txt" "escape\n" "show\n"
source prelude library
site top = prelude in "show"
