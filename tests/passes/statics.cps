pronk-cps 1
;; passes: statics
; A closure with no free variables needs no allocation, and its global no load.

global held
fun @main() {
  f = closure @f
  global-set![held](f)
  g = global-ref[held]()!
  call g(1)
}
fun @f(x) { return x }

;; becomes
; fun @main() {
;   v1 = global-set![held.1](@f.2)
;   g.3 = global-ref[held.1]()!
;   call @f.2(1)
; }
;
; fun @f.2(x.4) {
;   return x.4
; }
;
; global held.1
