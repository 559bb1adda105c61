(import (scheme base) (scheme write) (pronk errors) (pronk control) (rnrs conditions))

(define (show place)
  (write (list (place-line place) (place-column place) (place-procedure place))))
(define-syntax caught (syntax-rules () ((_ body) (guard (error (#t error)) body))))
(define (show-calls error) (for-each show (error-object-backtrace error)) (newline))

(define (first items)
  (car items))
(define (check number)
  (when (< number 0) (error "negative:" number)))
(define (both items)
  (list (check (first items))))
(define (again thunk)
  (guard (error (#t (raise error))) (thunk)))

;; A failed check, a call of `error`, and a condition.
(show (error-object-place (caught (both 1))))
(show (error-object-place (caught (both '(-1)))))
(show (error-object-place (caught (raise (make-message-condition "late")))))
(newline)

;; The calls are those of the first raise, also beneath a prompt.
(define (calls-in name error)
  (let ((names (map place-procedure (error-object-backtrace error))))
    (write (and (memq name names) (car names)))))
(calls-in 'both (caught (again (lambda () (both 1)))))
(define (outer) (list (reset (both '(-2)))))
(calls-in 'outer (caught (outer)))
(newline)

;; Only the innermost calls of a deep recursion are kept, and a condition that was never raised has none.
(define (down n) (if (= n 0) (first n) (list (down (- n 1)))))
(write (length (error-object-backtrace (caught (down 100000)))))
(write (error-object-place (make-error)))
(show-calls (make-error))

(write (caught (check -3)))
(newline)
