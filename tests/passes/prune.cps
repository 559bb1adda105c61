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
