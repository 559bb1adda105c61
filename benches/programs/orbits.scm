;;; Moves planets round a star under mutual gravity: flonums kept in mutable records. The answer
;;; is where they end up, in thousandths.
;;;
;;; kind: floats
;;; input: 160000
;;; answer: (-984 -1698 1504 -3942 378 -9006)

(define-record-type body
  (make-body mass x y speed-x speed-y)
  body?
  (mass body-mass)
  (x body-x set-body-x!)
  (y body-y set-body-y!)
  (speed-x body-speed-x set-body-speed-x!)
  (speed-y body-speed-y set-body-speed-y!))

(define time-step 0.001)

(define (make-planet radius)
  (make-body (/ 0.0001 radius) radius 0.0 0.0 (sqrt (/ 1.0 radius))))

(define (push! target x y scale)
  (set-body-speed-x! target (+ (body-speed-x target) (* x scale)))
  (set-body-speed-y! target (+ (body-speed-y target) (* y scale))))

(define (attract! one other)
  (let* ((x (- (body-x other) (body-x one)))
         (y (- (body-y other) (body-y one)))
         (distance-squared (+ (* x x) (* y y)))
         (pull (/ time-step (* distance-squared (sqrt distance-squared)))))
    (push! one x y (* pull (body-mass other)))
    (push! other x y (- (* pull (body-mass one))))))

(define (drift! target)
  (set-body-x! target (+ (body-x target) (* time-step (body-speed-x target))))
  (set-body-y! target (+ (body-y target) (* time-step (body-speed-y target)))))

(define (advance! bodies)
  (do ((rest bodies (cdr rest)))
      ((null? rest))
    (for-each (lambda (other) (attract! (car rest) other)) (cdr rest)))
  (for-each drift! bodies))

(define (run steps)
  (let ((planets (map make-planet '(1.0 1.7 2.9 4.6 7.5 12.0)))
        (star (make-body 1.0 0.0 0.0 0.0 0.0)))
    (do ((step 0 (+ step 1)))
        ((= step steps))
      (advance! (cons star planets)))
    (map (lambda (planet) (exact (round (* 1000.0 (body-x planet))))) planets)))
