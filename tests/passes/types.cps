pronk-cps 1
;; passes: types
; A test that has passed removes the checks after it.

fun @main() { return @f }
fun @f(x) {
  if pair?(x) then pair else other
pair: return car(x)
other: return x
}
