pronk-cps 1
;; passes: loops
; A tail call of the function itself becomes a jump.

fun @main() { return @last }
fun @last(list) {
  if pair?(list) then more else end
more: call @last(cdr(list))
end: return list
}
