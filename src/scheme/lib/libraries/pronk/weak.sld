(define-library (pronk weak)
  (export-from (srfi 124))
  (export make-weak-hash-table hash-table-weak? collect-garbage))
