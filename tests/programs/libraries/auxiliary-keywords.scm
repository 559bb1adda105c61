;; Auxiliary keywords go by their bindings, and need not be imported unless they are turned down.
(define-library (prefixed)
  (export prefixed)
  (import (prefix (scheme base) s:) (prefix (srfi 26) s:))
  (begin
    (s:define-syntax seconds
      (s:syntax-rules () ((s:_ (s:_ x s:_) s:...) (s:list x s:...))))
    (s:define-syntax dots (s:syntax-rules () ((s:_) (s:quote (a ...)))))
    (s:define-syntax all (s:syntax-rules () ((_ x ...) (s:list x ...))))
    (s:define (prefixed)
      (s:list (seconds (a 1 b) (c 2 d))
              (all (dots) 0)
              (s:cond (#f 1) (s:else 2))
              (s:cond-expand (no-such-feature 1) (s:else 2))
              (s:guard (e (e s:=> s:-)) (s:raise 3))
              ((s:cut s:list s:<> 2 s:<...>) 1 3 4)))))

(define-library (renamed)
  (export renamed)
  (import (rename (scheme base) (... more) (_ any)))
  (begin
    (define-syntax rotate (syntax-rules () ((any any _ x more) '(x more _ ...))))
    (define (renamed) (rotate 0 1 2 3))))

(define-library (chosen)
  (export chosen)
  (import (only (scheme base) define define-syntax syntax-rules cond list let)
          (only (srfi 26) cut cute))
  (begin
    (define-syntax all (syntax-rules () ((_ x ...) (list x ...))))
    (define (chosen)
      (all (cond (#f 1) (else 2))
           ((cut list 1 <> <...>) 2 3)
           ((cute list <> 5) 4)
           (let ((<> 6)) ((cut list <>)))))))

(import (scheme base) (scheme write) (prefixed) (renamed) (chosen))
(for-each (lambda (result) (write result) (newline)) (list (prefixed) (renamed) (chosen)))
