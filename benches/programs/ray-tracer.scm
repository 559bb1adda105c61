;;; Traces rays through mirrored spheres and sums the pixels: short-lived records of three
;;; flonums.
;;;
;;; kind: floats
;;; input: 400
;;; answer: 17756814

(define-record-type point (make-point x y z) point? (x point-x) (y point-y) (z point-z))

(define-record-type sphere
  (make-sphere centre radius shine)
  sphere?
  (centre sphere-centre)
  (radius sphere-radius)
  (shine sphere-shine))

(define (plus a b)
  (make-point (+ (point-x a) (point-x b)) (+ (point-y a) (point-y b)) (+ (point-z a) (point-z b))))

(define (minus a b)
  (make-point (- (point-x a) (point-x b)) (- (point-y a) (point-y b)) (- (point-z a) (point-z b))))

(define (scale factor a)
  (make-point (* factor (point-x a)) (* factor (point-y a)) (* factor (point-z a))))

(define (dot a b)
  (+ (* (point-x a) (point-x b)) (* (point-y a) (point-y b)) (* (point-z a) (point-z b))))

(define (unit a)
  (scale (/ 1.0 (sqrt (dot a a))) a))

(define sunlight (unit (make-point -1.0 2.0 -1.5)))

(define scene
  (list (make-sphere (make-point 0.0 -101.0 5.0) 100.0 0.2)
        (make-sphere (make-point 0.0 0.0 5.0) 1.0 0.7)
        (make-sphere (make-point -2.1 0.2 5.5) 1.1 0.5)
        (make-sphere (make-point 1.8 -0.3 4.2) 0.7 0.3)
        (make-sphere (make-point 0.6 2.0 6.0) 0.9 0.6)
        (make-sphere (make-point -0.8 -0.7 3.2) 0.3 0.0)))

;; The distance along the ray to the sphere, or #f for a miss.
(define (distance-to ball origin direction)
  (let* ((offset (minus (sphere-centre ball) origin))
         (along (dot offset direction))
         (radius (sphere-radius ball))
         (discriminant (- (+ (* along along) (* radius radius)) (dot offset offset))))
    (and (> discriminant 0.0)
         (let ((distance (- along (sqrt discriminant))))
           (and (> distance 1e-6) distance)))))

(define (nearest-hit origin direction)
  (let loop ((balls scene) (nearest #f) (least 1e30))
    (if (null? balls)
        (values nearest least)
        (let ((distance (distance-to (car balls) origin direction)))
          (if (and distance (< distance least))
              (loop (cdr balls) (car balls) distance)
              (loop (cdr balls) nearest least))))))

(define (direct-light place normal)
  (let-values (((blocker distance) (nearest-hit place sunlight)))
    (if blocker 0.0 (max 0.0 (dot normal sunlight)))))

(define (brightness origin direction bounces)
  (let-values (((ball distance) (nearest-hit origin direction)))
    (if (and ball (> bounces 0))
        (let* ((place (plus origin (scale distance direction)))
               (normal (unit (minus place (sphere-centre ball))))
               (reflected (minus direction (scale (* 2.0 (dot direction normal)) normal)))
               (shine (sphere-shine ball)))
          (+ (* (- 1.0 shine) (direct-light place normal))
             (* shine (brightness place reflected (- bounces 1)))))
        0.3)))

(define (run size)
  (define (coordinate index) (- (/ (inexact index) (inexact size)) 0.5))
  (define (pixel row column)
    (let ((direction (unit (make-point (coordinate column) (coordinate row) 1.0))))
      (exact (floor (* 255.0 (brightness (make-point 0.0 0.0 0.0) direction 5))))))
  (do ((index 0 (+ index 1))
       (total 0 (+ total (pixel (quotient index size) (remainder index size)))))
      ((= index (* size size)) total)))
