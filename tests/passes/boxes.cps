pronk-cps 1
;; passes: boxes
; A box that no closure shares becomes a parameter.

fun @main() {
  count = box(0)
  jump loop
loop:
  n = unbox(count: box)
  set-box!(count: box, +(n, 1))
  if <(n, 9) then again else done
again: jump loop
done: return n
}

;; becomes
; fun @main() {
;   jump k1(0)
; k1(count.2):
;   v3 = +(count.2, 1)
;   if <(count.2, 9) then k4 else k5
; k4:
;   jump k6(v3)
; k6(count.7):
;   jump k1(count.7)
; k5:
;   jump k8()
; k8:
;   return count.2
; }
