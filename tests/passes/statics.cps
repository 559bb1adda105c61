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
