pronk-cps 1
;; passes: invariants
; A parameter that is always given the same thing is replaced by it.

fun @main() {
  jump loop(2, 0)
loop(step, i):
  if <(i, 9) then again else done
again: jump loop(step, +(i, step))
done: return i
}

;; becomes
; fun @main() {
;   jump k1(0)
; k1(i.2):
;   if <(i.2, 9) then k3 else k4
; k3:
;   v5 = +(i.2, 2)
;   jump k1(v5)
; k4:
;   return i.2
; }
