(define-library (srfi 124)
  (export
   ephemeron? make-ephemeron ephemeron-broken? ephemeron-key ephemeron-datum reference-barrier))
