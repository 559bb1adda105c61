pronk-cps 1
;; passes: types tail-cons
; A recursion down a list that only conses on its way back becomes a loop. One that can fail keeps
; its frames for the backtrace.

fun @main() {
  items = cons(read(standard-port(0)), '(1 2))
  twice = call @doubled(items)
  call @firsts(twice)
}
fun @doubled(xs) {
  if pair?(xs) then more else end
more:
  x = car(xs)
  rest = call @doubled(cdr(xs))
  return cons(x, cons(x, rest))
end: return xs
}
fun @firsts(ys) {
  if pair?(ys) then more else end
more:
  first = car(car(ys))
  others = call @firsts(cdr(ys))
  return cons(first, others)
end: return '()
}

;; becomes
; fun @main() {
;   v1 = standard-port(0)
;   v2 = read(v1)
;   items.3 = cons(v2, '(1 2))
;   call @doubled.4(items.3) -> k5
; k5(twice.6):
;   call @firsts.7(twice.6)
; }
;
; fun @doubled.4(xs.8) {
;   jump k9(xs.8)
; k9(xs.10):
;   if pair?(xs.10: null|pair) then k11 else k12
; k11:
;   x.13 = car(xs.10: pair)
;   v14 = cdr(xs.10: pair)
;   v15 = cons(x.13, '())
;   v16 = cons(x.13, v15)
;   jump k17(v14, v16, v15)
; k17(xs.18, v19, v20):
;   if pair?(xs.18: null|pair) then k21 else k22
; k21:
;   x.23 = car(xs.18: pair)
;   v24 = cdr(xs.18: pair)
;   v25 = cons(x.23, '())
;   v26 = cons(x.23, v25)
;   v27 = set-cdr!(v20: pair, v26)!
;   jump k17(v24, v19, v25)
; k22:
;   return v19
; k12:
;   return '()
; }
;
; fun @firsts.7(ys.28) {
;   if pair?(ys.28: null|pair) then k29 else k30
; k29:
;   v31 = car(ys.28: pair)
;   first.32 = car(v31)
;   v33 = cdr(ys.28: pair)
;   call @firsts.7(v33) -> k34
; k34(others.35):
;   v36 = cons(first.32, others.35)
;   return v36
; k30:
;   return '()
; }
