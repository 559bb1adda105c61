;;; The script's side of each measure. game.lua does the same in the same way.

(import (scheme base) (scheme inexact) (pronk host))

(define-host host-add host-length)

(define (add a b) (+ a b))

(define (sum-by-host count)
  (do ((index 0 (+ index 1))
       (total 0 (host-add total index)))
      ((= index count) total)))

(define (measure-by-host count)
  (do ((index 0 (+ index 1))
       (total 0 (+ total (host-length "a short name"))))
      ((= index count) total)))

;;; Entities that wander, chase the one before them, and rest when they are tired

(define-record-type entity
  (make-entity x y dx dy energy state)
  entity?
  (x entity-x set-entity-x!)
  (y entity-y set-entity-y!)
  (dx entity-dx set-entity-dx!)
  (dy entity-dy set-entity-dy!)
  (energy entity-energy set-entity-energy!)
  (state entity-state set-entity-state!))

(define entities (vector))

(define (populate count)
  (set! entities (make-vector count #f))
  (do ((index 0 (+ index 1)))
      ((= index count) count)
    (vector-set! entities index
                 (make-entity (inexact (modulo (* index 37) 1000))
                              (inexact (modulo (* index 91) 1000))
                              (inexact (- (modulo index 7) 3))
                              (inexact (- (modulo index 5) 2))
                              (inexact (modulo index 100))
                              'wandering))))

(define (move! entity dt)
  (let ((x (+ (entity-x entity) (* (entity-dx entity) dt)))
        (y (+ (entity-y entity) (* (entity-dy entity) dt))))
    (if (or (< x 0.0) (> x 1000.0))
        (set-entity-dx! entity (- (entity-dx entity)))
        (set-entity-x! entity x))
    (if (or (< y 0.0) (> y 1000.0))
        (set-entity-dy! entity (- (entity-dy entity)))
        (set-entity-y! entity y))))

;; Turns towards the target, and gives how far away that is.
(define (steer! entity target)
  (let* ((dx (- (entity-x target) (entity-x entity)))
         (dy (- (entity-y target) (entity-y entity)))
         (distance (+ (sqrt (+ (* dx dx) (* dy dy))) 1.0)))
    (set-entity-dx! entity (/ (* 20.0 dx) distance))
    (set-entity-dy! entity (/ (* 20.0 dy) distance))
    distance))

(define (think! entity target dt)
  (let ((energy (entity-energy entity)))
    (case (entity-state entity)
      ((wandering)
       (move! entity dt)
       (set-entity-energy! entity (+ energy dt))
       (when (> energy 60.0) (set-entity-state! entity 'chasing)))
      ((chasing)
       (let ((distance (steer! entity target)))
         (move! entity dt)
         (set-entity-energy! entity (- energy (* 4.0 dt)))
         (when (or (< distance 5.0) (< energy 10.0)) (set-entity-state! entity 'resting))))
      (else
       (set-entity-energy! entity (+ energy (* 8.0 dt)))
       (when (> energy 40.0) (set-entity-state! entity 'wandering))))))

;; Gives how many are chasing.
(define (update dt)
  (let ((count (vector-length entities)))
    (let next ((index 0) (target (vector-ref entities (- count 1))) (chasing 0))
      (if (= index count)
          chasing
          (let ((entity (vector-ref entities index)))
            (think! entity target dt)
            (next (+ index 1) entity
                  (if (eq? (entity-state entity) 'chasing) (+ chasing 1) chasing)))))))

`(("add" . ,add) ("sum-by-host" . ,sum-by-host) ("measure-by-host" . ,measure-by-host)
  ("populate" . ,populate) ("update" . ,update))
