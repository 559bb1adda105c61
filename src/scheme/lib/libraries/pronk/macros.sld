(define-library (pronk macros)
  (export define-macro define-property er-macro-transformer gensym identifier-syntax
          make-compile-time-value syntax-source)
  (export-from (rnrs syntax-case) (srfi 139)))
