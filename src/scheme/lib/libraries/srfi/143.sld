(define-library (srfi 143)
  (export fx-width fx-greatest fx-least fixnum? fx=? fx<? fx>? fx<=? fx>=? fxzero? fxpositive?
          fxnegative? fxodd? fxeven? fxmax fxmin fx+ fx- fx* fx+/carry fx-/carry fx*/carry fxnot
          fxand fxior fxxor fxif fxlength fxbit-field fxarithmetic-shift fxarithmetic-shift-left
          fxarithmetic-shift-right fxneg fxquotient fxremainder fxabs fxsquare fxsqrt fxbit-count
          fxbit-set? fxcopy-bit (rename fxfirst-bit-set fxfirst-set-bit) fxbit-field-rotate
          (rename fxreverse-bit-field fxbit-field-reverse)))
