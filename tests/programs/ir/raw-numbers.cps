pronk-cps 1
; Raw integers at their edges, and raw numbers that stay in frames through collections.

data sign { minus, plus (size) }
shape other (size)

fun @main() {
  least = i64-shift-left(1, 127)
  _ = call @show(i64-quotient(least, -1))
  _ = call @show(i64-remainder(least, -1))
  _ = call @show(i64-quotient(-7, 2))
  _ = call @show(i64-remainder(-7, 2))
  _ = call @show(i64-(least, 1))
  _ = call @show(u64-shift-right(-1, 60))
  _ = call @show(i64-xor(i64-or(12, 3), i64-and(6, 5)))
  _ = call @show(f64->i64(1e300))
  _ = call @show(f64->i64(+nan.0))
  _ = call @show(f64->i64(-2.9))
  out = standard-port(1)
  write(vector(u64<(-1, 1), i64<(-1, 1), i64<=(2, 2), i64=(2, 3)), out)
  write(vector(tag[sign]($minus), tag[sign](record[plus](1)), tag[sign](record[other](1))), out)
  write(vector(tag[sign]("text"), tag[sign]('(1))), out)
  whole: i64 = call @sum(fixnum->i64(100000))
  half: f64 = call @halves(fixnum->i64(100000))
  write(cons(i64->fixnum(whole), f64->flonum(half)), out)
  write-char(#\newline, out)
  call @show(i64-quotient(1, i64-(whole, whole)))
}

; The two halves of an integer, since a fixnum could not hold it.
fun @show(n: i64) {
  out = standard-port(1)
  write(cons(i64->fixnum(i64-shift-right(n, 32)), i64->fixnum(i64-and(n, 4294967295))), out)
  return write-char(#\newline, out)
}

fun @sum(n: i64): i64 {
  if i64=(n, 0) then base else step
base:
  return n
step:
  below: i64 = call @sum(i64-(n, 1))
  make-vector(20, 0)
  return i64+(below, i64*(n, 1))
}

fun @halves(n: i64): f64 {
  if i64=(n, 0) then base else step
base:
  return i64->f64(n)
step:
  mine = f64/(i64->f64(n), 2.0)
  below: f64 = call @halves(i64-(n, 1))
  make-vector(20, 0)
  return f64+(below, mine)
}
