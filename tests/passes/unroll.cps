pronk-cps 1
;; passes: unroll
; A small recursive function is inlined into itself.

fun @main() { call @depth(read(standard-port(0))) }
fun @depth(x) {
  if pair?(x) then pair else other
pair:
  left = call @depth(car(x))
  right = call @depth(cdr(x))
  return +(left, right)
other: return 1
}
