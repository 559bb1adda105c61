(define-library (rnrs arithmetic fixnums)
  (export fixnum-width least-fixnum greatest-fixnum fixnum? fx=? fx<? fx>? fx<=? fx>=? fxzero?
          fxpositive? fxnegative? fxodd? fxeven? fxmax fxmin fx+ fx- fx* fx+/carry fx-/carry
          fx*/carry fxnot fxand fxior fxxor fxif fxlength fxbit-field fxarithmetic-shift
          fxarithmetic-shift-left fxarithmetic-shift-right fxdiv-and-mod fxdiv fxmod fxdiv0-and-mod0
          fxdiv0 fxmod0 (rename r6rs:fxbit-count fxbit-count) fxfirst-bit-set
          (rename r6rs:fxbit-set? fxbit-set?) (rename r6rs:fxcopy-bit fxcopy-bit) fxcopy-bit-field
          fxrotate-bit-field fxreverse-bit-field))
