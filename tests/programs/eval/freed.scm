;; options: --heap-limit 2M
;; All that `eval` and `load` make counts against the heap, so each loop would fill it if what it
;; leaves behind were not freed.

(define (repeat count make-form)
  (do ((turn 0 (+ turn 1))
       (sum 0 (+ sum (eval (make-form turn) (interaction-environment)))))
      ((= turn count) (write sum) (newline))))

(define (long-symbol turn)
  (string->symbol (string-append (make-string 4000 #\s) (number->string turn))))

(repeat 600 (lambda (turn) `((lambda (x) (+ x ,turn)) 1)))
(repeat 600 (lambda (turn) `(begin (define (again) '(,turn "text")) (car (again)))))
(repeat 600 (lambda (turn) `(let ((,(long-symbol turn) ',(long-symbol (- turn)))) 1)))
(repeat 600 (lambda (turn) `(if #f ,(long-symbol turn) 1)))
(repeat 300 (lambda (turn)
              `(begin (define-syntax again (syntax-rules () ((_) (length ',(make-list 200 turn)))))
                      (again))))
(repeat 300 (lambda (turn) `(((lambda (a) (lambda () a)) ,turn))))

;; Each environment has a large value, a macro and a type of record.
(do ((turn 0 (+ turn 1))) ((= turn 150))
  (let ((place (environment '(scheme base) '(srfi 1))))
    (eval '(define large (make-vector 10000 0)) place)
    (eval '(define (size) (vector-length large)) place)
    (eval '(define-record-type cell (make-cell contents) cell? (contents contents)) place)
    (eval '(define-syntax wrapped (syntax-rules () ((_) (make-cell (size))))) place)
    (unless (= 10000 (eval '(contents (wrapped)) place))
      (error "wrong contents" turn))))

(do ((turn 0 (+ turn 1))) ((= turn 150))
  (load "backtrace-descent.scm"))
(write 'done)
