;; options: -I lib
;; Library forms, their export and import specs, and the files that they are looked for in.
#!r6rs
(library (counter (1 2))
  (export (rename (next! count!) (start first)) start)
  (import (for (rnrs base (6)) run expand (meta 2)))
  (define start 10)
  (define now start)
  (define (next!) (set! now (+ now 1)) now))

(library (only once)
  (export once)
  (import (rnrs base))
  (define once 'once))

(import (rnrs base ((>= 6)))
        (only (scheme base) cond-expand newline)
        (scheme write)
        (prefix (counter (and (1) (not (1 3)) (or (2) (1 (<= 2))))) c:)
        (library (only once))
        (only (srfi :1 lists) iota)
        (only (srfi :8) receive)
        (srfi :999 let*-twice)
        (rename (srfi 999) (twice again))
        (stack flavour)
        (stack old)
        (stack plain))

(define (show . objects) (write objects) (newline))

(show (c:count!) c:first c:start once)
(show (receive all (values (iota 2)) all))
(show (twice 2) (again 3))
(show flavour age style)
(show (cond-expand ((library (srfi :999)) 'found) (else 'missing))
      (cond-expand ((library (srfi :998)) 'found) (else 'missing))
      (cond-expand ((library (base)) 'found) (else 'missing)))

;; The word is no keyword.
(define (library . books) (length books))
(show (library 'a 'b))
