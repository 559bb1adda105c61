pronk-cps 1
;; passes: types
; A counter that starts at zero and stops at a length is an index, going up or down. So is a remainder
; by the length, and so is an index that has been checked once. `@beyond` keeps its check.

fun @main() { return vector(@up, @down, @again, @hashed, @beyond) }
fun @up(text) {
  copy = make-vector(string-length(text), 0)
  jump loop(0)
loop(i): if =(i, string-length(text)) then done else more
more: vector-set!(copy, i, string-ref(text, i))  jump loop(+(i, 1))
done: return copy
}
fun @down(v) {
  jump loop(-(vector-length(v), 1))
loop(i): if <(i, 0) then done else more
more: write(vector-ref(v, i), standard-port(1))  jump loop(-(i, 1))
done: return v
}
fun @again(v, i) {
  vector-set!(v, i, 0)
  vector-set!(v, i, vector-ref(v, 2))
  return vector-ref(v, 1)
}
fun @hashed(v, key) { return vector-ref(v, modulo(equal-hash(key), vector-length(v))) }
fun @beyond(v) {
  jump loop(0)
loop(i): if <=(i, vector-length(v)) then more else done
more: write(vector-ref(v, i), standard-port(1))  jump loop(+(i, 1))
done: return v
}

;; becomes
; fun @main() {
;   v1 = vector(@up.2, @down.3, @again.4, @hashed.5, @beyond.6)
;   return v1
; }
;
; fun @up.2(text.7) {
;   v8 = string-length(text.7)
;   copy.9 = make-vector(v8, 0)
;   jump k10(0)
; k10(i.11):
;   v12 = string-length(text.7: string)
;   if =(i.11: fixnum, v12: fixnum) then k13 else k14
; k13:
;   return copy.9
; k14:
;   v15 = string-ref(text.7: string, i.11: fixnum)!
;   v16 = vector-set!(copy.9: vector, i.11: fixnum, v15: char)!
;   v17 = fixnum+(i.11: fixnum, 1)
;   jump k10(v17)
; }
;
; fun @down.3(v.18) {
;   v19 = vector-length(v.18)
;   v20 = fixnum-(v19: fixnum, 1)
;   jump k21(v20)
; k21(i.22):
;   if <(i.22: fixnum, 0) then k23 else k24
; k23:
;   return v.18
; k24:
;   v25 = vector-ref(v.18: vector, i.22: fixnum)!
;   v26 = standard-port(1)
;   v27 = write(v25, v26)
;   v28 = fixnum-(i.22: fixnum, 1)
;   jump k21(v28)
; }
;
; fun @again.4(v.29, i.30) {
;   v31 = vector-set!(v.29, i.30, 0)
;   v32 = vector-ref(v.29: vector, 2)
;   v33 = vector-set!(v.29: vector, i.30: fixnum, v32)!
;   v34 = vector-ref(v.29: vector, 1)!
;   return v34
; }
;
; fun @hashed.5(v.35, key.36) {
;   v37 = equal-hash(key.36)
;   v38 = vector-length(v.35)
;   v39 = modulo(v37: fixnum, v38: fixnum)
;   v40 = vector-ref(v.35: vector, v39: fixnum)!
;   return v40
; }
;
; fun @beyond.6(v.41) {
;   jump k42(0)
; k42(i.43):
;   v44 = vector-length(v.41)
;   v45 = <=(i.43: fixnum, v44: fixnum)
;   jump k46()
; k46:
;   v47 = vector-ref(v.41: vector, i.43: fixnum)
;   v48 = standard-port(1)
;   v49 = write(v47, v48)
;   v50 = fixnum+(i.43: fixnum, 1)
;   jump k42(v50)
; }
