pronk-cps 1
;; passes: shrink
; A jump whose constant argument decides the next test goes straight to where that leads.

fun @main() {
  if pair?(command-line()) then one else zero
one: jump test(1)
zero: jump test(0)
test(truth):
  if eq?(truth, 0) then no else yes
yes: return 'some
no: return 'none
}

;; becomes
; fun @main() {
;   v1 = command-line()
;   if pair?(v1) then k2 else k3
; k2:
;   return 'some
; k3:
;   return 'none
; }
