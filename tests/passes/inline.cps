pronk-cps 1
;; passes: inline
; A small function is copied into its caller.

fun @main() {
  one = call @twin(1)
  call @twin(one)
}
fun @twin(x) { return cons(x, x) }

;; becomes
; fun @main() {
;   jump k1(1)
; k1(x.2):
;   v3 = cons(x.2, x.2)
;   jump k4(v3)
; k4(one.5):
;   jump k6(one.5)
; k6(x.7):
;   v8 = cons(x.7, x.7)
;   return v8
; }
