pronk-cps 1
;; passes: hints specialize
; A loop that the hints say is on flonums gets a version with raw doubles.

fun @main() { return @halve }
fun @halve(start) {
  jump loop(start)
loop(x):
  if <(x, 1.0) then done else again
again: jump loop(*(x, 0.5))
done: return x
}

;; becomes
; fun @main() {
;   return @halve.1
; }
;
; fun @halve.1(start.2) {
;   jump k3(start.2)
; k3(start.4):
;   try flonum->f64(start.4) then k5 else k6
; k5(v7: f64):
;   jump k8(v7)
; cold k6:
;   jump k9(start.4)
; cold k9(x.10):
;   jump k11(x.10)
; cold k11(x.12):
;   if <(x.12, 1.0) then k13 else k14
; cold k13:
;   jump k15(x.12)
; cold k14:
;   jump k16(x.12)
; cold k16(x.17):
;   v18 = *(x.17, 0.5)
;   try flonum->f64(v18) then k19 else k20
; cold k19(v21: f64):
;   jump k8(v21)
; k8(x.22: f64):
;   try flonum->f64(1.0) then k23 else k24
; k23(v25: f64):
;   if f64<(x.22, v25) then k26 else k27
; k26:
;   v28 = f64->flonum(x.22)
;   jump k15(v28)
; k15(x.29):
;   return x.29
; k27:
;   try flonum->f64(0.5) then k30 else k31
; k30(v32: f64):
;   v33 = f64*(x.22, v32)
;   jump k8(v33)
; cold k31:
;   v34 = f64->flonum(x.22)
;   jump k16(v34)
; cold k24:
;   v35 = f64->flonum(x.22)
;   jump k11(v35)
; cold k20:
;   jump k9(v18)
; }
