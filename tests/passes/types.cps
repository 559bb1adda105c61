pronk-cps 1
;; passes: types
; A test that has passed removes the checks after it.

fun @main() { return @f }
fun @f(x) {
  if pair?(x) then pair else other
pair: return car(x)
other: return x
}

;; becomes
; fun @main() {
;   return @f.1
; }
;
; fun @f.1(x.2) {
;   if pair?(x.2) then k3 else k4
; k3:
;   v5 = car(x.2: pair)
;   return v5
; k4:
;   return x.2
; }
