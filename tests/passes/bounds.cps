pronk-cps 1
;; passes: bounds shrink prune
; One guard covers both loads. The store is made only on some turns, so it keeps its check.

fun @main() { call @mark(read(standard-port(0)), read(standard-port(0))) }
fun @mark(a, last) {
  jump loop(0)
loop(i):
  if i64<(array-ref[u8](a, i), array-ref[u8](a, +(i, 1))) then rises else next
rises:
  array-set![u8](a, -(i, 1), 0)
  jump next
next:
  if =(i, last) then done else again
again:
  jump loop(+(i, 1))
done:
  return i
}

;; becomes
; fun @main() {
;   v1 = standard-port(0)
;   v2 = read(v1)
;   v3 = standard-port(0)
;   v4 = read(v3)
;   call @mark.5(v2, v4)
; }
;
; fun @mark.5(a.6, last.7) {
;   if bytevector?(a.6) then k8 else k9
; k8:
;   if bytevector-mutable?(a.6: bytevector) then k10 else k9
; k10:
;   if fixnum?(last.7) then k11 else k9
; k11:
;   if <(0, last.7: fixnum) then k12 else k9
; k12:
;   v13 = fixnum-(last.7: fixnum, 1)
;   try fixnum+(v13: fixnum, 1) then k14 else k9
; k14(v15):
;   try fixnum+(v13: fixnum, 1) then k16 else k9
; k16(v17):
;   v18 = array-length[u8](a.6: bytevector)
;   v19 = fixnum-(v18: fixnum, 1)
;   if <(0, v19: fixnum) then k20 else k9
; k20:
;   if <=(0, v15: fixnum) then k21 else k9
; k21:
;   if <(v15: fixnum, v19: fixnum) then k22 else k9
; k22:
;   jump k23(0)
; k23(i.24):
;   v25 = array-ref[u8](a.6: bytevector, i.24: fixnum)!
;   v26 = fixnum+(i.24: fixnum, 1)
;   v27 = array-ref[u8](a.6: bytevector, v26: fixnum)!
;   if i64<(v25, v27) then k28 else k29
; k28:
;   v30 = -(i.24, 1)
;   v31 = fixnum->i64(0)
;   v32 = array-set![u8](a.6, v30, v31)
;   jump k29()
; k29:
;   if =(i.24, last.7) then k33 else k34
; k33:
;   return i.24
; k34:
;   v35 = fixnum+(i.24: fixnum, 1)
;   jump k23(v35)
; cold k9:
;   jump k36(0)
; cold k36(i.37):
;   v38 = array-ref[u8](a.6, i.37)
;   v39 = +(i.37, 1)
;   v40 = array-ref[u8](a.6, v39)
;   if i64<(v38, v40) then k41 else k42
; cold k41:
;   v43 = -(i.37, 1)
;   v44 = fixnum->i64(0)
;   v45 = array-set![u8](a.6, v43, v44)
;   jump k42()
; cold k42:
;   if =(i.37, last.7) then k46 else k47
; k46:
;   return i.37
; cold k47:
;   v48 = +(i.37, 1)
;   jump k36(v48)
; }
