;;; Integrates functions by adaptive Simpson's rule: flonums passed to, returned from and live
;;; across recursive and unknown calls.
;;;
;;; kind: floats
;;; input: 400
;;; answer: 43760218

(define (simpson width left middle right)
  (* (/ width 6.0) (+ left (* 4.0 middle) right)))

(define (integrate f from to tolerance)
  (let refine ((from from) (to to)
               (at-from (f from)) (at-middle (f (* 0.5 (+ from to)))) (at-to (f to))
               (tolerance tolerance))
    (let* ((middle (* 0.5 (+ from to)))
           (at-left (f (* 0.5 (+ from middle))))
           (at-right (f (* 0.5 (+ middle to))))
           (coarse (simpson (- to from) at-from at-middle at-to))
           (fine (+ (simpson (- middle from) at-from at-left at-middle)
                    (simpson (- to middle) at-middle at-right at-to))))
      (if (< (abs (- fine coarse)) tolerance)
          fine
          (+ (refine from middle at-from at-left at-middle (* 0.5 tolerance))
             (refine middle to at-middle at-right at-to (* 0.5 tolerance)))))))

(define (peak sharpness)
  (lambda (x) (/ 1.0 (+ 1.0 (* sharpness x x)))))

(define (hyperbola offset)
  (lambda (x) (sqrt (+ offset (* x x)))))

(define (run count)
  (let loop ((index 1) (total 0.0))
    (if (> index count)
        (exact (round (* 1000.0 total)))
        (let ((parameter (inexact index)))
          (loop (+ index 1)
                (+ total
                   (integrate (peak parameter) -3.0 5.0 1e-11)
                   (integrate (hyperbola parameter) -3.0 5.0 1e-11)))))))
