pronk-cps 1
;; passes: modular
; The first product is only wanted modulo a power of two, and the second is wanted whole.

fun @main() { return @next }
fun @next(seed) {
  low = remainder(+(*(seed, 1103515245), 12345), 2147483648)
  whole = *(low, low)
  return cons(bitwise-and(whole, 255), whole)
}

;; becomes
; fun @main() {
;   return @next.1
; }
;
; fun @next.1(seed.2) {
;   if fixnum?(seed.2) then k3 else k4
; k3:
;   if <=(0, seed.2) then k5 else k4
; k5:
;   v6 = fixnum*(seed.2, 1103515245)
;   v7 = fixnum+(v6, 12345)
;   v8 = bitwise-and(v7, 2147483647)
;   jump k9(v8)
; cold k4:
;   v10 = *(seed.2, 1103515245)
;   v11 = +(v10, 12345)
;   low.12 = remainder(v11, 2147483648)
;   jump k9(low.12)
; k9(low.13):
;   whole.14 = *(low.13, low.13)
;   v15 = bitwise-and(whole.14, 255)
;   v16 = cons(v15, whole.14)
;   return v16
; }
