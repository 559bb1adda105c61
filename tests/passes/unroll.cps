pronk-cps 1
;; passes: unroll
; A small recursive function is inlined into itself.

fun @main() { call @depth(read(standard-port(0))) }
fun @depth(x) {
  if pair?(x) then pair else other
pair:
  left = call @depth(car(x))
  right = call @depth(cdr(x))
  return +(left, right)
other: return 1
}

;; becomes
; fun @main() {
;   v1 = standard-port(0)
;   v2 = read(v1)
;   call @depth.3(v2)
; }
;
; fun @depth.3(x.4) {
;   if pair?(x.4) then k5 else k6
; k5:
;   v7 = car(x.4)
;   jump k8(v7)
; k8(x.9):
;   if pair?(x.9) then k10 else k11
; k10:
;   v12 = car(x.9)
;   call @depth.3(v12) -> k13
; k13(left.14):
;   v15 = cdr(x.9)
;   call @depth.3(v15) -> k16
; k16(right.17):
;   v18 = +(left.14, right.17)
;   jump k19(v18)
; k11:
;   jump k19(1)
; k19(left.20):
;   v21 = cdr(x.4)
;   jump k22(v21)
; k22(x.23):
;   if pair?(x.23) then k24 else k25
; k24:
;   v26 = car(x.23)
;   call @depth.3(v26) -> k27
; k27(left.28):
;   v29 = cdr(x.23)
;   call @depth.3(v29) -> k30
; k30(right.31):
;   v32 = +(left.28, right.31)
;   jump k33(v32)
; k25:
;   jump k33(1)
; k33(right.34):
;   v35 = +(left.20, right.34)
;   return v35
; k6:
;   return 1
; }
