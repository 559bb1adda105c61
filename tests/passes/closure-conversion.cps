pronk-cps 1
;; passes: closure-conversion
; A closure that escapes holds its free variables.

fun @main() { return @adder }
fun @adder(n) {
  add = closure @add
  return add
}
fun @add(x) { return +(x, n) }

;; becomes
; fun @main() {
;   return @adder.1
; }
;
; fun @adder.1(n.2) {
;   add.3 = closure @add.4[n.2]
;   return add.3
; }
;
; fun @add.4[add.5](x.6) {
;   n.7 = closure-ref[0](add.5: procedure)
;   v8 = +(x.6, n.7)
;   return v8
; }
