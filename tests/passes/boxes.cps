pronk-cps 1
;; passes: boxes
; A box that no closure shares becomes a parameter.

fun @main() {
  count = box(0)
  jump loop
loop:
  n = unbox(count: box)
  set-box!(count: box, +(n, 1))
  if <(n, 9) then again else done
again: jump loop
done: return n
}
