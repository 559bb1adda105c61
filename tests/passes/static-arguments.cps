pronk-cps 1
;; passes: static-arguments
; `f` is handed on unchanged, and `list` is not.

fun @main() { return @map }
fun @map(f, list) {
  if pair?(list) then more else end
more:
  first = call f(car(list))
  rest = call @map(f, cdr(list))
  return cons(first, rest)
end: return list
}

;; becomes
; fun @main() {
;   return @map.1
; }
;
; fun @map.1(f.2, list.3) {
;   v4 = closure @map.5
;   call v4(list.3)
; }
;
; fun @map.5(list.6) {
;   if pair?(list.6) then k7 else k8
; k7:
;   v9 = car(list.6)
;   call f.2(v9) -> k10
; k10(first.11):
;   v12 = cdr(list.6)
;   call v4(v12) -> k13
; k13(rest.14):
;   v15 = cons(first.11, rest.14)
;   return v15
; k8:
;   return list.6
; }
