;; Fibres take turns, talk over channels, and pass their failures to whoever joins them.
(import (scheme base) (scheme write) (pronk effects) (pronk fibers))
(include "../control/trail.scm")
(define (twice name) (spawn (lambda () (note name) (yield) (note name) name)))

(show (all (run-fibers (lambda ()
                         (let* ((a (twice 'a)) (b (twice 'b))) (values (join b) (join a)))))))
(show (notes))

(run-fibers (lambda ()
              (spawn (lambda () (sleep 1/2) (note 'late)))
              (spawn (lambda () (sleep 0.001) (note 'early)))
              (note 'main)))
(show (notes))

;; A sender gets as far ahead as the capacity allows.
(define (traffic capacity)
  (run-fibers
   (lambda ()
     (let ((channel (make-channel capacity)))
       (spawn (lambda ()
                (for-each (lambda (item) (channel-send! channel item) (note 'sent)) '(1 2 3))
                (channel-close! channel)))
       (yield)
       (do ((item (channel-receive! channel) (channel-receive! channel)))
           ((eof-object? item) (notes))
         (note item))))))
(show (traffic 0))
(show (traffic 2))

(define (outcome thunk)
  (guard (e ((deadlock-error? e) 'deadlock) ((error-object? e) (error-object-message e)) (else e))
    (run-fibers thunk)))
(show (outcome (lambda ()
                 (guard (e (#t (list 'joined e))) (join (spawn (lambda () (raise 'oops)))))))
      (outcome (lambda () (spawn (lambda () (raise 'unjoined))) 'fine))
      (outcome (lambda () (join (spawn (lambda () (channel-receive! (make-channel)))))))
      (outcome (lambda () (spawn (lambda () (raise 'cause))) (channel-receive! (make-channel))))
      (outcome (lambda ()
                 (let ((c (make-channel))) (spawn (lambda () (channel-close! c)))
                   (channel-send! c 1)))))

;; The failure of an inner scheduler's main fibre is that of the fibre that runs it.
(show (outcome (lambda ()
                 (let ((fiber (spawn (lambda () (run-fibers (lambda () (raise 'inner)))))))
                   (guard (e (#t (list e (fiber-done? fiber)))) (join fiber))))))

;; A switch neither winds nor mixes up parameters, and call/cc works across one.
(define p (make-parameter 0))
(define (reader value)
  (parameterize ((p value))
    (spawn (lambda () (noting 'in 'out (lambda () (call/cc (lambda (k) (yield) (k (p))))))))))
(show (run-fibers (lambda () (map join (map reader '(1 2))))))
(show (notes))

;; An effect may take the whole scheduler away, and bring it back somewhere else.
(define-effect log)
(define (logger name) (spawn (lambda () (perform log name) (yield) (perform log (p)))))
(show (handle (run-fibers (lambda () (for-each join (map logger '(a b))) '()))
        ((log item) resume (cons item (parameterize ((p (+ (p) 1))) (resume))))))
