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

;; becomes
; fun @main() {
;   v1 = standard-port(0)
;   v2 = read(v1)
;   jump k3(v2)
; k3(list.4):
;   if pair?(list.4) then k5 else k6
; k5:
;   v7 = cdr(list.4)
;   jump k3(v7)
; k6:
;   jump k8(list.4)
; k8(last.9):
;   v10 = cons(last.9, last.9)
;   return v10
; }
