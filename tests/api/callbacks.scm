(import (scheme base) (pronk control) (pronk fibers) (pronk host))

(define-host each attempt parse slow)

(define (message-of thunk) (guard (error (#t (error-object-message error))) (thunk)))

(define notes '())
(define (note! what) (set! notes (cons what notes)))
(define (take-notes!) (let ((all (reverse notes))) (set! notes '()) all))

(define setting (make-parameter 'unbound))

(define (as-a-value) (list (procedure? parse) (map parse '("1" "2")) (apply parse '("3"))))
(define (wrong-count) (message-of (lambda () (parse "1" "2"))))
(define (host-error) (message-of (lambda () (parse "x"))))
(define (raise-again) (guard (error ((string? error) #f)) (parse "x")))
(define (unguarded) (raise (setting)))

;;; Callbacks

(define (raise-through)
  (let ((object (list 'mine)))
    (guard (caught (#t (list (eq? caught object) (take-notes!))))
      (each (lambda (index)
              (dynamic-wind (lambda () (note! 'in))
                            (lambda () (raise object))
                            (lambda () (note! 'out))))
            3))))

(define (host-catches)
  (guard (caught (#t (list (car (take-notes!)) caught)))
    (note! (attempt (lambda () (error "inner"))))
    (raise 'outer)))

(define (escape)
  (let ((found (call/cc
                (lambda (return)
                  (dynamic-wind
                   (lambda () #f)
                   (lambda () (each (lambda (index) (note! index) (if (= index 2) (return index) 0)) 9))
                   (lambda () (note! 'out)))))))
    (list found (take-notes!))))

;; `attempt` ignores the error, and the jump goes on all the same.
(define (escape-from-two)
  (list (call/cc (lambda (return) (attempt (lambda () (each (lambda (index) (return 'deep)) 2)))))
        (each values 3)))

(define (abort-across)
  (let ((tag (make-prompt-tag)))
    (call-with-prompt tag
                      (lambda () (each (lambda (index) (abort-to-prompt tag index)) 2))
                      (lambda (resume index) (list 'aborted index)))))

(define (parameters)
  (parameterize ((setting 'outer))
    (list (attempt (lambda () (parameterize ((setting 'inner)) (setting)))) (attempt setting))))

(define (late-return)
  (message-of (lambda ()
                (let ((inside (attempt (lambda () (call/cc values)))))
                  (inside #f)))))

(define (fiber-in-callback)
  (run-fibers
   (lambda ()
     (list (string? (attempt yield))
           (attempt (lambda () (sleep 0.001) 'slept))
           (join (attempt (lambda () (spawn (lambda () 'spawned)))))))))

;;; Waiting

(define (fibers-wait)
  (run-fibers (lambda ()
                (spawn (lambda () (note! 'a) (note! (slow 1))))
                (spawn (lambda () (note! 'b) (note! (slow 2))))))
  (take-notes!))

(define (wait-in-extents)
  (parameterize ((setting 'bound))
    (guard (caught (#t (append caught (list (setting)))))
      (raise (map slow '(5 6 7))))))

;; The continuation of a call that has waited is resumed three times.
(define (wait-twice)
  (let ((again #f) (seen '()))
    (let ((count (slow (call/cc (lambda (resume) (set! again resume) 1)))))
      (set! seen (cons count seen))
      (if (< count 3) (again (+ count 1)) seen))))
