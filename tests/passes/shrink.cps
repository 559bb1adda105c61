pronk-cps 1
;; passes: shrink
; A part of a new pair is known, and so is the branch on it.

fun @main() {
  rest = cdr(cons(1, '()))
  if null?(rest) then yes else no
yes: return 'empty
no: return 'more
}

;; becomes
; fun @main() {
;   v1 = cons(1, '())
;   return 'empty
; }
