(define-library (srfi 211 explicit-renaming)
  (export er-macro-transformer (rename er-identifier? identifier?)))
