pronk-cps 1
;; passes: invariants
; A parameter that is always given the same thing is replaced by it.

fun @main() {
  jump loop(2, 0)
loop(step, i):
  if <(i, 9) then again else done
again: jump loop(step, +(i, step))
done: return i
}
