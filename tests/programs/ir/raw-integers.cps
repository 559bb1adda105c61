pronk-cps 1
; Raw integers to and from exact ones, and what can be done with their bits. Python gave the answers.

constant $edges = '(0 1 -1 8 65 1152921504606846975 1152921504606846976 -1152921504606846976 -1152921504606846977
  9223372036854775807 -9223372036854775808 18446744073709551615 1311768467463790320 18446744073709551621 -1361129467683753853853498429727072845831)
constant $pairs = '((-1 . 2) (-1 . -1) (9223372036854775808 . 3) (1311768467463790320 . 68)
  (18364758544493064720 . 64) (5 . -3) (128 . 8))

fun @main() {
  _ = call @for-each(@show-one, $edges)
  _ = call @for-each(@show-pair, $pairs)
  _ = call @show(vector(u64->integer(f64->u64(-1.5)), u64->integer(f64->u64(+nan.0)),
    u64->integer(f64->u64(9223372036854777856.0)), u64->integer(f64->u64(1e30)),
    u64->integer(f64->u64(2.9))))
  jump literals(#xcbf29ce484222325, -9223372036854775808, 1.5)
literals(high: i64, low: i64, double: f64):
  _ = call @show(vector(u64->integer(high), i64->integer(low), f64->flonum(double)))
  three: i64 = call @at-least-one(3)
  _ = call @show(i64->integer(three))
  sum = call @sum-of-powers(20000)
  _ = call @show(sum)
  call @show-one(1.0)
}

fun @at-least-one(integer: i64): i64 {
  if i64<(integer, 1) then small else large
small:
  return 1
large:
  return integer
}

fun @show-one(integer) {
  x = integer->i64(integer)
  call @show(vector(i64->integer(x), u64->integer(x),
    i64->integer(i64-count-ones(x)), i64->integer(i64-leading-zeros(x)),
    i64->integer(i64-trailing-zeros(x)), u64->integer(i64-swap-bytes(x)),
    i64->integer(i64-sign-extend(x, 8)), i64->integer(i64-zero-extend(x, 32)),
    u64->integer(f64->bits(u64->f64(x)))))
}

fun @show-pair(pair) {
  x = integer->i64(car(pair))
  y = integer->i64(cdr(pair))
  call @show(vector(u64->integer(u64-quotient(x, y)), u64->integer(u64-remainder(x, y)),
    i64->integer(i64-multiply-high(x, y)), u64->integer(u64-multiply-high(x, y)),
    u64->integer(i64-rotate-left(x, y)), u64->integer(i64-rotate-right(x, y)),
    i64->integer(i64-sign-extend(x, y)), u64->integer(i64-zero-extend(x, y)), u64<=(x, y)))
}

; The powers of three and their sum, modulo 2^64, are kept as values through collections.
fun @sum-of-powers(count) {
  jump loop(count, 1, 0)
loop(left, power, sum):
  if =(left, 0) then done else more
more:
  bits = integer->i64(power)
  jump loop(-(left, 1), u64->integer(i64*(bits, 3)), i64->integer(i64+(integer->i64(sum), bits)))
done:
  return sum
}

fun @for-each(procedure, list) {
  if pair?(list) then more else done
more:
  _ = call procedure(car(list))
  call @for-each(procedure, cdr(list))
done:
  return list
}

fun @show(value) {
  write(value, standard-port(1))
  return write-char(#\newline, standard-port(1))
}
