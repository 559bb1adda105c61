pronk-cps 1
;; passes: closure-conversion dispatch tuples shrink prune
; Neither the bundle, the pair that goes round the loop, nor the closure is made. The pair that is
; printed is.

fun @main() {
  bundle = call @split(read(standard-port(0)))
  add = call @adder(receive[2, 0](bundle))
  jump loop(cons(0, receive[2, 1](bundle)))
loop(state):
  if <(car(state), 10) then more else done
more:
  next = call add(car(state))
  jump loop(cons(next, cdr(state)))
done:
  shown = cons(cdr(state), 1)
  write(shown, standard-port(1))
  return car(shown)
}
fun @split(n) { return values(quotient(n, 10), remainder(n, 10)) }
fun @adder(step) {
  add = closure @add
  return add
}
fun @add(n) { return +(n, step) }

;; becomes
; fun @main() {
;   v1 = standard-port(0)
;   v2 = read(v1)
;   call @split.3(v2) -> k4
; k4(v5):
;   v6 = global-take![part.1]()
;   call @adder.7(v5) -> k8
; k8(step.9):
;   jump k10(0, v6)
; k10(n.11, v12):
;   if <(n.11, 10) then k13 else k14
; k13:
;   next.15 = +(n.11, step.9)
;   jump k10(next.15, v12)
; k14:
;   shown.16 = cons(v12, 1)
;   v17 = standard-port(1)
;   v18 = write(shown.16, v17)
;   return v12
; }
;
; fun @split.3(n.19) {
;   v20 = quotient(n.19, 10)
;   v21 = remainder(n.19, 10)
;   v22 = global-set![part.1](v21)
;   return v20
; }
;
; fun @adder.7(step.23) {
;   return step.23
; }
;
; global part.1
