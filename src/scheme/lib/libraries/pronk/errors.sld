(define-library (pronk errors)
  (export
   error-object-place error-object-backtrace
   place? place-file place-line place-column place-procedure))
