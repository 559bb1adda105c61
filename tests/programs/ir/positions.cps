pronk-cps 1
; An error points into the author's own language, through a call that their compiler inlined.

source toy "positions.toy"
site use = toy 2:7 to 2:15

fun @main() {
  return car(5) at toy 1:12 to 1:18 of "head" in "first" from use
}
