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
;   jump k18(x.17)
; cold k18(x.19):
;   v20 = *(x.19, 0.5)
;   try flonum->f64(v20) then k21 else k22
; cold k21(v23: f64):
;   jump k8(v23)
; k8(x.24: f64):
;   jump k25(x.24)
; k25(x.26: f64):
;   try flonum->f64(1.0) then k27 else k28
; k27(v29: f64):
;   if f64<(x.26, v29) then k30 else k31
; k30:
;   v32 = f64->flonum(x.26)
;   jump k15(v32)
; k15(x.33):
;   return x.33
; k31:
;   jump k34(x.26)
; k34(x.35: f64):
;   jump k36(x.35)
; k36(x.37: f64):
;   try flonum->f64(0.5) then k38 else k39
; k38(v40: f64):
;   v41 = f64*(x.37, v40)
;   jump k8(v41)
; cold k39:
;   v42 = f64->flonum(x.37)
;   jump k18(v42)
; cold k28:
;   v43 = f64->flonum(x.26)
;   jump k11(v43)
; cold k22:
;   jump k9(v20)
; }
