pronk-cps 1
;; passes: prune
; What nothing needs goes, but a check that can fail stays.

global unread
fun @main() { return @f }
fun @f(x) {
  global-set![unread](cons(x, x))
  car(x)
  return x
}

;; becomes
; fun @main() {
;   return @f.1
; }
;
; fun @f.1(x.2) {
;   v3 = car(x.2)
;   return x.2
; }
