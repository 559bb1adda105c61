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
