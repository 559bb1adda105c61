(define-library (rnrs exceptions)
  (export guard raise raise-continuable with-exception-handler else =>))
