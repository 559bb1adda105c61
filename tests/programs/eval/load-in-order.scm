;; A loaded file runs in order, and the rest of the script sees its macros and its definitions.
(define (show . items) (write items) (newline))
(define (smallest items) (apply min items))
(define (seven) (defined-later))
(show (smallest '(2 1)))

(load "hiding.scm")
(show (filter 1) (swapped - 1 (begin 3)) (with () 4) (seven))

(define (min . items) 'own)
(define-syntax defined-later (syntax-rules () ((_) 7)))
(show (smallest '(2 1)))

;; The forms before one that cannot be read are run.
(show (guard (error ((read-error? error) 'unreadable)) (load "unclosed.scm")))
(show (twice 'again))
