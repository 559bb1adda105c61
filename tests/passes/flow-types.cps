pronk-cps 1
;; passes: types
; Types follow values into objects and through unknown calls. `@kept` goes into a table, so it may be
; called with anything, and so the pair that it is given may be changed.

fun @main() {
  steps = cons(@first, cons(@second, '()))
  step = car(cdr(steps))
  _ = call step(vector("text", #\a))
  table = make-table('eq)
  table-set!(table, 0, @kept)
  unknown = table-ref(table, 0, #f)
  pair = cons("text", "text")
  _ = call unknown(pair)
  string-length(car(pair))
  return string-length(cdr(pair))
}
fun @first(v) { return 0 }
fun @second(v) { return string-length(vector-ref(v, 0)) }
fun @kept(p) { return set-car!(p, 1) }

;; becomes
; fun @main() {
;   v1 = cons(@second.2, '())
;   steps.3 = cons(@first.4, v1)
;   v5 = cdr(steps.3: pair)
;   step.6 = car(v5: pair)
;   v7 = vector("text", #\a)
;   call step.6: procedure(v7) -> k8
; k8(v9):
;   table.10 = make-table('eq)
;   v11 = table-set!(table.10, 0, @kept.12)
;   unknown.13 = table-ref(table.10, 0, #f)
;   pair.14 = cons("text", "text")
;   call unknown.13(pair.14) -> k15
; k15(v16):
;   v17 = car(pair.14: pair)
;   v18 = string-length(v17)
;   v19 = cdr(pair.14: pair)
;   v20 = string-length(v19: string)
;   return v20
; }
;
; fun @second.2(v.21) {
;   v22 = vector-ref(v.21: vector, 0)!
;   v23 = string-length(v22: string)
;   return v23
; }
;
; fun @first.4(v.24) cold {
;   unreachable
; }
;
; fun @kept.12(p.25) {
;   v26 = set-car!(p.25, 1)
;   return v26
; }
