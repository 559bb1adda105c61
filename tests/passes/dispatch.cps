pronk-cps 1
;; passes: closure-conversion dispatch shrink prune
; `test` is one of two small functions, which are inlined. `step` is one of five, so its call stays,
; but all of them take one argument, and so nothing counts.

fun @main() {
  limit = read(standard-port(0))
  below = closure @below
  a = call @count(below)
  b = call @count(@small)
  call @run(vector(@one, @two, @three, @four, @five), +(a, b))
}
fun @below(n) { return <(n, limit) }
fun @small(n) { return <(n, 10) }
fun @count(test) {
  answer = call test(5)
  if answer then yes else no
yes: return 1
no: return 0
}
fun @run(steps, index) {
  step = vector-ref(steps, index)
  call step(index)
}
fun @one(n) { return 1 }
fun @two(n) { return 2 }
fun @three(n) { return 3 }
fun @four(n) { return 4 }
fun @five(n) { return 5 }

;; becomes
; fun @main() {
;   v1 = standard-port(0)
;   limit.2 = read(v1)
;   below.3 = closure @below.4[limit.2]
;   call @count.5(below.3) -> k6
; k6(a.7):
;   call @count.5(@small.8) -> k9
; k9(b.10):
;   v11 = vector(@one.12, @two.13, @three.14, @four.15, @five.16)
;   v17 = +(a.7, b.10)
;   call @run.18(v11, v17)
; }
;
; fun @count.5(test.19) {
;   try closure-of[@small.8](test.19: procedure)! then k20 else k21
; k20(v22):
;   return 1
; k21:
;   below.23 = closure-of[@below.4](test.19: procedure)!
;   limit.24 = closure-ref[0](below.23: procedure)
;   if <(5, limit.24) then k25 else k26
; k25:
;   return 1
; k26:
;   return 0
; }
;
; plain fun @below.4[below.27](n.28) {
;   call @below.29(below.27, n.28)
; }
;
; plain fun @small.8(n.30) {
;   v31 = <(n.30, 10)
;   return v31
; }
;
; plain fun @one.12(n.32) {
;   return 1
; }
;
; plain fun @two.13(n.33) {
;   return 2
; }
;
; plain fun @three.14(n.34) {
;   return 3
; }
;
; plain fun @four.15(n.35) {
;   return 4
; }
;
; plain fun @five.16(n.36) {
;   return 5
; }
;
; fun @run.18(steps.37, index.38) {
;   step.39 = vector-ref(steps.37, index.38)
;   plain call step.39(index.38)
; }
;
; fun @below.29(below.40, n.41) {
;   limit.42 = closure-ref[0](below.40: procedure)
;   v43 = <(n.41, limit.42)
;   return v43
; }
