;; options: --heap-limit 2M
;; Whatever the program can still reach outlasts the freeing of everything else.

(define (show . values)
  (write values)
  (newline))

(define (fresh) (environment '(scheme base)))

;; Enough to make several searches, and to have the freed numbers and addresses used again.
(define (churn)
  (do ((turn 0 (+ turn 1))) ((= turn 120))
    (let ((place (fresh)))
      (eval `(begin (define-record-type other (make-other a) other? (a other-a))
                    (define ,(string->symbol (number->string turn)) (make-other 1e300))
                    (define-syntax filler (syntax-rules () ((_) '("filler" ,turn)))))
            place)
      (eval '(filler) place))))

(define (in-fresh . forms)
  (eval (cons 'begin forms) (fresh)))

;; Closures, interpreted and compiled, that use variables of environments which are gone.
(define cold (in-fresh '(define secret (list 1 2)) '(lambda () secret)))
(define counter (in-fresh '(define step 2) '(let ((n (* step 0))) (lambda () (set! n (+ n step)) n))))
(define hot (in-fresh '(define (twice x) (* 2 x)) '(lambda (x) (twice x))))
(do ((turn 0 (+ turn 1))) ((= turn 1000)) (hot turn))

;; A record whose type is gone, a literal, and a symbol that only code mentions.
(define point (in-fresh '(define-record-type point (make x) point? (x x)) '(make 3)))
(define number (in-fresh '(* 1 123456789012345678901234567890)))
(define large (in-fresh 98765432109876543210987654321))
(define naming (in-fresh `(lambda () ',(string->symbol (string-append "made-" "here")))))

;; An environment, with a macro that holds a procedure, and a name that nothing defines yet.
(define place (fresh))
(eval `(define-syntax call-it (syntax-rules () ((_ x) (,(lambda (x) (- x)) x)))) place)
(eval '(define-syntax define-hidden
         (syntax-rules () ((_ get) (begin (define hidden 8) (define-syntax get (syntax-rules () ((_) hidden)))))))
      place)
(eval '(define-hidden peek) place)
(define waiting (eval '(lambda () (defined-later)) place))

(churn)
(eval '(define (defined-later) 'found) place)
(show (cold) (counter) (counter) (hot 4) point number large (naming))
(show (eval '(list (call-it 5) (peek)) place) (waiting))

;; Code that is only waiting for a call to return, and code that only a continuation leads to.
(show (in-fresh `(begin (,churn) (list 'returned (< 1e300 2e300)))))
(define again #f)
(define turns 0)
(let ((result (in-fresh '(define base 100) `(+ (call/cc ,(lambda (k) (set! again k) 0)) base))))
  (show result)
  (set! turns (+ turns 1))
  (when (< turns 2)
    (churn)
    (again turns)))

;; An error object still knows its place, after its file has been replaced.
(define (failure)
  (let ((place (fresh)))
    (load "backtrace-descent.scm" place)
    (guard (error (#t error)) (eval '(descend 0) place))))
(define saved (failure))
(churn)
(raise saved)
