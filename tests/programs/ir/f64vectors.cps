pronk-cps 1

; What passes through this global is hidden from the optimiser.
global hidden = 0
fun @hide(x) {
  global-set![hidden](x)
  return global-ref[hidden]()
}

fun @show(x) {
  write(x, standard-port(1))
  return write-char(#\newline, standard-port(1))
}

; Sets each of the first `count` elements to its index, and gives their sum.
fun @number(doubles, count) {
  jump loop(0, 0.0)
loop(i, sum: f64):
  if <(i, count) then more else done
more:
  f64vector-set!(doubles, i, fixnum->f64(i))
  jump loop(+(i, 1), f64+(sum, f64vector-ref(doubles, i)))
done:
  return f64->flonum(sum)
}

fun @main() {
  _ = call @show(f64vector())
  ; The collector must not take the bits of this double for a pointer.
  small = call @hide(f64vector(1.5, bits->f64(4101), 1e300))
  large = call @hide(make-f64vector(100000, 0.5))
  collect-garbage()
  _ = call @show(vector(f64vector-length(small), f64vector-length(large)))
  _ = call @show(i64->fixnum(f64->bits(f64vector-ref(small, 1))))
  _ = call @show(f64->flonum(f64vector-ref(large, 99999)))
  sum = call @number(large, 100000)
  _ = call @show(sum)

  ; A store through one name is seen through another.
  alias = call @hide(small)
  before = f64->flonum(f64vector-ref(small, 0))
  f64vector-set!(alias, 0, -2.0)
  _ = call @show(cons(before, f64->flonum(f64vector-ref(small, 0))))
  _ = call @show(vector(f64vector?(alias), f64vector?(#u8()), bytevector?(alias), block?(alias)))

  ; The turns before the one that fails have all been made.
  on-failure(@report, 0)
  call @number(small, 4)
}

fun @report(failure) {
  on-failure(#f, 0)
  _ = call @show(subvector(failure, 0, 3))
  _ = call @show(global-ref[hidden]())
  block = call @hide(block(0))
  return f64->flonum(f64vector-ref(block, 0))
}
