(define-library (scheme r5rs)
  (export-from (scheme complex) (scheme cxr) (scheme load) (scheme read) (scheme repl))
  (export
   * + - ... / < <= = => > >= _ abs acos and append apply asin assoc assq assv atan begin boolean?
   caar cadr call-with-current-continuation call-with-input-file call-with-output-file
   call-with-values car case cdar cddr cdr ceiling char->integer char-alphabetic? char-ci<=?
   char-ci<? char-ci=? char-ci>=? char-ci>? char-downcase char-lower-case? char-numeric?
   char-ready? char-upcase char-upper-case? char-whitespace? char<=? char<? char=? char>=? char>?
   char? close-input-port close-output-port complex? cond cons cos current-input-port
   current-output-port define define-syntax delay denominator display do dynamic-wind else
   eof-object? eq? equal? eqv? eval even? (rename inexact exact->inexact) exact? exp expt floor
   for-each force gcd if (rename exact inexact->exact) inexact? input-port? integer->char integer?
   lambda lcm length let let* let-syntax letrec letrec-syntax list list->string list->vector
   list-ref list-tail list? log make-string make-vector map max member memq memv min modulo
   negative? newline not null-environment null? number->string number? numerator odd?
   open-input-file open-output-file or output-port? pair? peek-char positive? procedure? quasiquote
   quote quotient rational? rationalize read-char real? remainder reverse round
   scheme-report-environment set! set-car! set-cdr! sin sqrt string string->list string->number
   string->symbol string-append string-ci<=? string-ci<? string-ci=? string-ci>=? string-ci>?
   string-copy string-fill! string-length string-ref string-set! string<=? string<? string=?
   string>=? string>? string? substring symbol->string symbol? syntax-rules tan truncate unquote
   unquote-splicing values vector vector->list vector-fill! vector-length vector-ref vector-set!
   vector? with-input-from-file with-output-to-file write write-char zero?))
