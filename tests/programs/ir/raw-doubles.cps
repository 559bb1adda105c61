pronk-cps 1
; The mathematical functions on doubles, and their bits. Python gave the answers.

fun @main() {
  _ = call @show-functions(0.3, 2.5)
  _ = call @show(vector(u64->integer(f64->bits(0.3)), u64->integer(f32->bits(0.3)),
    u64->integer(f32->bits(1e300)), f64->flonum(bits->f32(f32->bits(0.3))),
    f64->flonum(bits->f64(#xc000000000000000))))
  _ = call @show(vector(f64->flonum(f64-log(0.0)), f64->flonum(f64-log(-1.0)),
    f64->flonum(f64-asin(2.0)), f64->flonum(f64-expt(+nan.0, 0.0))))
  jump loop(0, 0.0)
; The sum and the count must outlive each call.
loop(count, sum: f64):
  if <(count, 1000) then more else done
more:
  jump loop(+(count, 1), f64+(sum, f64-sin(fixnum->f64(count))))
done:
  call @show(i64->integer(f64->i64(f64-round(f64*(sum, 1e9)))))
}

fun @show-functions(x: f64, y: f64) {
  _ = call @show-rounded(f64-cbrt(x))
  _ = call @show-rounded(f64-exp(x))
  _ = call @show-rounded(f64-exp2(x))
  _ = call @show-rounded(f64-expm1(x))
  _ = call @show-rounded(f64-log(x))
  _ = call @show-rounded(f64-log2(x))
  _ = call @show-rounded(f64-log10(x))
  _ = call @show-rounded(f64-log1p(x))
  _ = call @show-rounded(f64-sin(x))
  _ = call @show-rounded(f64-cos(x))
  _ = call @show-rounded(f64-tan(x))
  _ = call @show-rounded(f64-asin(x))
  _ = call @show-rounded(f64-acos(x))
  _ = call @show-rounded(f64-atan(x))
  _ = call @show-rounded(f64-sinh(x))
  _ = call @show-rounded(f64-cosh(x))
  _ = call @show-rounded(f64-tanh(x))
  _ = call @show-rounded(f64-asinh(x))
  _ = call @show-rounded(f64-atanh(x))
  _ = call @show-rounded(f64-acosh(y))
  _ = call @show-rounded(f64-remainder(f64-negate(y), x))
  _ = call @show-rounded(f64-expt(x, y))
  _ = call @show-rounded(f64-hypot(x, y))
  _ = call @show-rounded(f64-atan2(x, f64-negate(y)))
  _ = call @show-rounded(f64-copy-sign(y, -0.0))
  return #t
}

; C libraries may differ in the last bit.
fun @show-rounded(x: f64) {
  call @show(i64->integer(f64->i64(f64-round(f64*(x, 1e12)))))
}

fun @show(value) {
  write(value, standard-port(1))
  return write-char(#\newline, standard-port(1))
}
