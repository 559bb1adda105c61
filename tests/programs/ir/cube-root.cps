pronk-cps 1
; The C library's cube root of this number can be one place out. Every way must give the nearest.
fun @main() {
  number = string->number("1e-19", 10)
  return write(f64->flonum(f64-cbrt(flonum->f64(number))), standard-port(1))
}
