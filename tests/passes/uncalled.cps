;; passes: invariants
; Nothing calls @unused, which must not make `joined` seem always to be `next`.
pronk-cps 1

fun @main() {
  f = closure @unused
  jump done(1)
done(one):
  return one
}

fun @unused(n) {
  if null?(n) then empty else other
empty:
  jump join(n)
other:
  next = cdr(n)
  jump join(next)
join(joined):
  return joined
}

;; becomes
; fun @main() {
;   f.1 = closure @unused.2
;   jump k3()
; k3:
;   return 1
; }
;
; fun @unused.2(n.4) {
;   if null?(n.4) then k5 else k6
; k5:
;   jump k7(n.4)
; k6:
;   next.8 = cdr(n.4)
;   jump k7(next.8)
; k7(joined.9):
;   return joined.9
; }
