pronk-cps 1
;; passes: closure-conversion
; A closure that escapes holds its free variables.

fun @main() { return @adder }
fun @adder(n) {
  add = closure @add
  return add
}
fun @add(x) { return +(x, n) }
