(define-library (empty) (export nothing))
