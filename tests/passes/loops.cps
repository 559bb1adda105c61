pronk-cps 1
;; passes: loops
; A tail call of the function itself becomes a jump.

fun @main() { return @last }
fun @last(list) {
  if pair?(list) then more else end
more: call @last(cdr(list))
end: return list
}

;; becomes
; fun @main() {
;   return @last.1
; }
;
; fun @last.1(list.2) {
;   jump k3(list.2)
; k3(list.4):
;   if pair?(list.4) then k5 else k6
; k5:
;   v7 = cdr(list.4)
;   jump k3(v7)
; k6:
;   return list.4
; }
