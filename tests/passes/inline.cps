pronk-cps 1
;; passes: inline
; A small function is copied into its caller.

fun @main() {
  one = call @twin(1)
  call @twin(one)
}
fun @twin(x) { return cons(x, x) }
