(define-library (pronk effects)
  (export make-effect define-effect effect? effect-name perform handle handle-shallow))
