;;; What the animals do. Edit this while the simulation runs: each save takes effect at the next tick.

(import (scheme base) (scheme inexact) (pronk host))

;; An animal is a Rust object, which only these functions of the host can look into.
(define-host animal-x animal-y move!)

(define dog-speed 1.5)
(define sheep-speed 0.8)
(define fear-distance 8.0)

;; The middle of the field is at (0, 0).
(define (update-dog dog tick)
  (let ((angle (* tick 0.06)))
    (approach! dog (* 24 (cos angle)) (* 8 (sin angle)) dog-speed)))

(define (update-sheep sheep dog)
  (if (< (distance sheep (animal-x dog) (animal-y dog)) fear-distance)
      (approach! sheep (animal-x dog) (animal-y dog) (- sheep-speed))
      (approach! sheep 0.0 0.0 0.05)))

(define (distance animal x y)
  (sqrt (+ (square (- x (animal-x animal))) (square (- y (animal-y animal))))))

;; A negative speed leads away.
(define (approach! animal x y speed)
  (let ((share (/ speed (max (distance animal x y) (abs speed)))))
    (move! animal (* share (- x (animal-x animal))) (* share (- y (animal-y animal))))))
