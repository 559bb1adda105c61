;; For tests that have each right value beside its expression. Only a wrong value is printed.
(define expectations 0)

(define-syntax expect
  (syntax-rules ()
    ((_ expression value) (compare 'expression (lambda () expression) 'value))))

;; An error counts as a list of `error`, its message and its irritants.
(define (compare expression thunk expected)
  (let ((outcome (guard (failure ((error-object? failure)
                                  `(error ,(error-object-message failure)
                                          ,@(error-object-irritants failure))))
                   (thunk))))
    (set! expectations (+ expectations 1))
    (unless (equal? outcome expected)
      (write (list expression 'gave outcome))
      (newline))))

(define-syntax expect-error
  (syntax-rules ()
    ((_ expression) (expect (guard (failure ((error-object? failure) #t)) expression #f) #t))))

(define (report)
  (write (list expectations 'compared))
  (newline))
