;; passes: common
; The second read of the vector goes, and so does the read of what was stored. The read after the
; other vector is changed stays, and so does the one after the call.
pronk-cps 1

fun @main() {
  return @example
}

fun @example(v, w, p, f) {
  a = vector-ref(v, 0)
  set-car!(p, a)
  if pair?(a) then more else done
more:
  b = +(vector-ref(v, 0), car(p))
  vector-set!(w, 0, b)
  c = call f(vector-ref(v, 0))
  return vector-ref(v, 0)
done:
  return a
}

;; becomes
; fun @main() {
;   return @example.1
; }
;
; fun @example.1(v.2, w.3, p.4, f.5) {
;   a.6 = vector-ref(v.2, 0)
;   v7 = set-car!(p.4, a.6)
;   if pair?(a.6) then k8 else k9
; k8:
;   b.10 = +(a.6, a.6)
;   v11 = vector-set!(w.3, 0, b.10)
;   v12 = vector-ref(v.2, 0)
;   call f.5(v12) -> k13
; k13(c.14):
;   v15 = vector-ref(v.2, 0)
;   return v15
; k9:
;   return a.6
; }
