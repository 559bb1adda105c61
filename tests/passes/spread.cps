pronk-cps 1
;; passes: spread shrink prune
; An `apply` tests for the lengths that its callee is likely to be given. If the list is in view, only
; the call is left.

fun @main() {
  x = read(standard-port(0))
  sum = apply @add(cons(x, cons(1, '())))
  apply x(sum, 2, x)
}
fun @add(a, b) { return +(a, b) }

;; becomes
; fun @main() {
;   v1 = standard-port(0)
;   x.2 = read(v1)
;   call @add.3(x.2, 1) -> k4
; k4(sum.5):
;   if null?(x.2) then k6 else k7
; k6:
;   call x.2(sum.5, 2)
; k7:
;   if pair?(x.2) then k8 else k9
; k8:
;   v10 = car(x.2: pair)
;   v11 = cdr(x.2: pair)
;   if null?(v11) then k12 else k9
; k12:
;   call x.2(sum.5, 2, v10)
; k9:
;   apply x.2(sum.5, 2, x.2)
; }
;
; fun @add.3(a.13, b.14) {
;   v15 = +(a.13, b.14)
;   return v15
; }
