;; passes: shrink common prune
; Immutable fields are read once, across a store and a call, and the others again. What is asked of a
; constant or a known procedure is folded, so `@unused` and `$module` go.
pronk-cps 1

shape pair (immutable fixed, loose)
constant $module = immutable-block(3, @used, @unused)

fun @main() {
  return @example
}

fun @example(r, b, f) {
  before = vector(record-ref[pair, fixed](r), record-ref[pair, loose](r), immutable-block-ref(b, 0), block-ref(b, 1))
  block-set!(f, 0, before)
  used = block-ref($module, 0)
  _ = call used(block-tag($module), procedure-arity(used), block-ref(immutable-block(0, f), 0))
  return vector(record-ref[pair, fixed](r), record-ref[pair, loose](r), immutable-block-ref(b, 0), block-ref(b, 1))
}

fun @used(tag, arity, f) { call f(tag, arity) }
fun @unused() { return 0 }

;; becomes
; fun @main() {
;   return @example.1
; }
;
; fun @example.1(r.2, b.3, f.4) {
;   v5 = record-ref[pair.1, 0](r.2)
;   v6 = record-ref[pair.1, 1](r.2)
;   v7 = immutable-block-ref(b.3, 0)
;   v8 = block-ref(b.3, 1)
;   before.9 = vector(v5, v6, v7, v8)
;   v10 = block-set!(f.4, 0, before.9)
;   call @used.11(3, 3, f.4) -> k12
; k12(v13):
;   v14 = record-ref[pair.1, 1](r.2)
;   v15 = block-ref(b.3, 1)
;   v16 = vector(v5, v14, v7, v15)
;   return v16
; }
;
; fun @used.11(tag.17, arity.18, f.19) {
;   call f.19(tag.17, arity.18)
; }
;
; shape pair.1 "pair" (immutable "fixed", "loose")
