;; options: --heap-limit 4M
;; `apply`, `call/cc` and `call-with-values` make tail calls, however they are reached.
(define-syntax check
  (syntax-rules ()
    ((_ next call ...)
     (begin (let loop ((turn 0))
              (define (next . ignored) (loop (+ turn 1)))
              (if (< turn 300000) call (display "ok ")))
            ...))))

(check next
       (apply call/cc (list next))
       (apply apply next '(()))
       (apply call-with-values (list values next))
       (cond (next => call/cc))
       (call-with-values (lambda () next) call/cc)
       (call-with-values (lambda () (values next '())) apply))
(newline)
