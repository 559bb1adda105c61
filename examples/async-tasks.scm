;; Asynchronous tasks on fibres: a pool of workers shares a channel of jobs, a failure reaches
;; whoever joins the task, and a slow task loses a race with a timer.
(import (scheme base) (scheme write) (pronk fibers))

(define (show . items) (for-each display items) (newline))

(define (start-worker name jobs)
  (spawn (lambda ()
           (let work ((total 0))
             (let ((job (channel-receive! jobs)))
               (cond ((eof-object? job) total)
                     (else (show name " takes " job)
                           (yield)
                           (work (+ total (square job))))))))))

;; The result of the thunk, or `late` if it takes too long.
(define (with-timeout seconds late thunk)
  (let ((results (make-channel 2)))
    (spawn (lambda () (channel-send! results (thunk))))
    (spawn (lambda () (sleep seconds) (channel-send! results late)))
    (channel-receive! results)))

(run-fibers
 (lambda ()
   (let* ((jobs (make-channel 4))
          (workers (list (start-worker "ada" jobs) (start-worker "bob" jobs))))
     (for-each (lambda (job) (channel-send! jobs job)) '(1 2 3 4))
     (channel-close! jobs)
     (show "sum of squares: " (apply + (map join workers))))

   (let ((task (spawn (lambda () (error "no route to" 'nowhere)))))
     (guard (failure ((error-object? failure) (show "failed: " (error-object-message failure))))
       (join task)))

   (show "quick task: " (with-timeout 0.01 'timeout (lambda () 'done)))
   (show "stuck task: "
         (with-timeout 0.01 'timeout (lambda () (channel-receive! (make-channel)))))))
