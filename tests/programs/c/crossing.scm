;; Control that leaves a callback waits for C to return.
(import (scheme base) (scheme write) (pronk control) (pronk ffi))

(define (show . items) (write items) (newline))
(define qsort (c-reentrant-function "qsort" (bytevector size_t size_t pointer) void))

;; Has C call the thunk several times.
(define (from-c thunk)
  (qsort (bytevector 4 3 2 1) 4 1 (c-callback (pointer pointer) int (lambda (a b) (thunk))))
  'returned)

(define (message thunk) (guard (error ((error-object? error) (error-object-message error))) (thunk)))

(let* ((calls 0)
       (result (call/cc (lambda (k) (from-c (lambda () (set! calls (+ calls 1)) (k 'escaped)))))))
  (show result calls))

(show (let/ec k
        (dynamic-wind
         (lambda () #f)
         (lambda ()
           (from-c (lambda ()
                     (dynamic-wind (lambda () #f)
                                   (lambda () (from-c (lambda () (k 'twice))))
                                   (lambda () (show 'inner))))))
         (lambda () (show 'outer)))))

(show (guard (object ((symbol? object) object))
        (guard (object ((string? object) 'wrong))
          (from-c (lambda () (raise 'raised))))))

(show (message (lambda () (from-c (lambda () (vector-ref (vector) 0))))))

;; These stay inside the callback.
(define depth (make-parameter 0))
(show (with-exception-handler
       (lambda (object) (- (depth) 1))
       (lambda () (parameterize ((depth 1)) (from-c (lambda () (raise-continuable 'which))))))
      (from-c (lambda () (call/cc (lambda (k) (+ 1 (k 0))))))
      (from-c (lambda () (reset (+ 1 (shift k (k (k 0))))))))

;; C returns once only.
(let ((again #f))
  (show (message (lambda ()
                   (from-c (lambda () (call/cc (lambda (k) (set! again k) 0))))
                   (again 0)))))

(show (message (lambda () (let dive () (from-c dive)))))
(show (from-c (lambda () 0)))
