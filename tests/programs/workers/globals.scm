;; A worker gets a copy of the globals that its procedure needs, and control of its own.
(import (scheme base) (scheme write) (pronk control) (pronk fibers) (pronk workers))

(define (show item) (write item) (newline))
(define (in-worker thunk) (join-worker (spawn-worker thunk)))

(define counter 0)
(define (count!) (set! counter (+ counter 1)) counter)
(count!)
(show (list (in-worker (lambda () (count!) (count!))) counter))

;; One global leads to a procedure, which needs another.
(define scale (make-vector 1 10))
(define operations (list (lambda (n) (* n (vector-ref scale 0)))))
(show (in-worker (lambda () ((car operations) 4))))

;; A procedure that comes later brings the globals that the worker lacks, and no others.
(define jobs (make-worker-channel))
(define server (spawn-worker (lambda () (count!) ((worker-channel-receive! jobs)))))
(define late (list "defined after the worker began"))
(set! counter 100)
(worker-channel-send! jobs (lambda () (list (car late) counter)))
(show (join-worker server))

;; A port in a global is in the way only if it is used.
(define log (open-output-string))
(define (work logs?) (when logs? (write 'working log)) 'done)
(show (in-worker (lambda () (work #f))))
(show (guard (error (#t (error-object-message error))) (in-worker (lambda () (work #t)))))

(define precision (make-parameter 1))
(show (parameterize ((precision 2))
        (in-worker (lambda () (list (precision) (in-worker precision))))))

;; Prompts, fibres and handlers work inside, and those outside are not in force.
(show (reset (in-worker (lambda () (+ 1 (reset (* 2 (shift k (k (k 5))))))))))
(show (run-fibers
       (lambda ()
         (in-worker (lambda () (run-fibers (lambda () (join (spawn (lambda () 'fiber))))))))))
(show (dynamic-wind (lambda () (show 'in))
                    (lambda () (in-worker (lambda () (guard (object (#t object)) (raise 'caught)))))
                    (lambda () (show 'out))))

;; Output keeps the order of cause and effect.
(display "one ")
(in-worker (lambda () (display "two ")))
(display "three")
(newline)

;; A procedure that comes later sees the worker's bindings, both its own and those it started with.
(define colour (make-parameter 'grey))
(let* ((jobs (make-worker-channel))
       (worker (parameterize ((colour 'red))
                 (spawn-worker (lambda ()
                                 (parameterize ((current-output-port (open-output-string)))
                                   ((worker-channel-receive! jobs))
                                   (get-output-string (current-output-port))))))))
  (worker-channel-send! jobs (lambda () (display (colour))))
  (show (join-worker worker)))
