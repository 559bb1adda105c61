;; Handlers of failed primitives can wait on top of each other to any depth.

(define (nest depth)
  (if (= depth 0)
      (car 'innermost)
      (with-exception-handler (lambda (error) (vector-ref (vector) depth))
                              (lambda () (nest (- depth 1))))))

(write (guard (error (#t (error-object-irritants error))) (nest 2000)))
