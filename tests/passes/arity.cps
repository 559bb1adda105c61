pronk-cps 1
;; passes: arity
; A known call fills in optional arguments and builds the rest list itself.

fun @main() { call @f(1, 2, 3) }
fun @f(a, optional b, rest c) { return vector(a, b, c) }

;; becomes
; fun @main() {
;   v1 = cons(3, '())
;   call @f.2(1, 2, v1)
; }
;
; fun @f.2(a.3, b.4, c.5) {
;   v6 = vector(a.3, b.4, c.5)
;   return v6
; }
