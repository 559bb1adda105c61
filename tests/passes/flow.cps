pronk-cps 1
;; passes: flow
; Only `@double` is ever fetched from the module, so the call is known and `@unused` is emptied. Both
; functions that reach `@twice` take one argument, so its general way to call is never needed.

fun @main() {
  module = immutable-block(0, @double, @unused)
  a = call @use(module)
  b = call @twice(@double, a)
  call @twice(@negate, b)
}
fun @use(module) {
  f = block-ref(module, 0)
  call f(1)
}
fun @twice(f, x) {
  if eq?(procedure-arity(f), 1) then exact else curried
exact: y = call f(x)  call f(y)
curried: return cons(f, x)
}
fun @double(n) { return *(n, 2) }
fun @negate(n) { return -(0, n) }
fun @unused(n) { return car(n) }

;; becomes
; fun @main() {
;   module.1 = immutable-block(0, @double.2, @unused.3)
;   call @use.4(module.1) -> k5
; k5(a.6):
;   call @twice.7(@double.2, a.6) -> k8
; k8(b.9):
;   call @twice.7(@negate.10, b.9)
; }
;
; fun @double.2(n.11) {
;   v12 = *(n.11, 2)
;   return v12
; }
;
; fun @unused.3(n.13) cold {
;   unreachable
; }
;
; fun @use.4(module.14) {
;   f.15 = block-ref(module.14, 0)
;   call @double.2(1)
; }
;
; fun @twice.7(f.16, x.17) {
;   v18 = procedure-arity(f.16: procedure)
;   jump k19()
; k19:
;   call f.16(x.17) -> k20
; k20(y.21):
;   call f.16(y.21)
; }
;
; fun @negate.10(n.22) {
;   v23 = -(0, n.22)
;   return v23
; }
