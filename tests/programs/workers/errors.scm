;; options: --heap-limit 16M
;; How a worker's failure comes back, and what is refused.
(import (scheme base) (scheme process-context) (scheme write) (pronk workers))

(define (show item) (write item) (newline))

(define (outcome-of thunk)
  (guard (object ((error-object? object)
                  (cons (error-object-message object) (error-object-irritants object)))
                 (else (list 'raised object)))
    (thunk)))

(define (in-worker thunk) (outcome-of (lambda () (join-worker (spawn-worker thunk)))))

(show (in-worker (lambda () (error "it broke" 1 "two"))))
(show (in-worker (lambda () (raise (vector 'any 'object)))))
(show (in-worker (lambda () (car (string-length (make-string 5))))))
(show (in-worker (lambda () (join-worker (spawn-worker (lambda () (raise 'inner)))))))

;; The worker unwinds first.
(show (in-worker (lambda () (dynamic-wind values (lambda () (raise 1)) (lambda () (show 'after))))))

;; An error gets through even if it holds what cannot be sent.
(show (port? (cadr (in-worker (lambda () (error "bad port" (open-input-string "")))))))

(show (in-worker (lambda () (let grow ((all '())) (grow (cons (make-vector 100000 0) all))))))

(let ((port (open-input-string "text")))
  (show (in-worker (lambda () (read-char port)))))
(show (in-worker open-output-string))
(show (outcome-of (lambda ()
                    (call/cc (lambda (k) (worker-channel-send! (make-worker-channel) (list k)))))))

;; A continuation in a global is there only in form.
(define escape #f)
(call/cc (lambda (k) (set! escape k)))
(show (in-worker (lambda () (escape 1))))

(show (guard (error (#t (deadlock-error? error)))
        (let ((never (make-worker-channel)))
          (join-worker (spawn-worker (lambda () (worker-channel-receive! never)))))))

;; An exit ends the worker, and then whoever joins it.
(let ((worker (spawn-worker (lambda () (exit 0)))))
  (dynamic-wind values (lambda () (join-worker worker) (show 'not-reached)) (lambda () (show 'exit))))
