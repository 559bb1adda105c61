pronk-cps 1
;; passes: contify
; A function that always returns to one place becomes a continuation.

fun @main() {
  last = call @walk(read(standard-port(0)))
  return cons(last, last)
}
fun @walk(list) {
  if pair?(list) then more else end
more: call @walk(cdr(list))
end: return list
}
