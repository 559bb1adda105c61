;;; Measures the open regions of a random grid by depth-first search, which wanders hundreds of
;;; thousands of calls deep.
;;;
;;; kind: deep-recursion
;;; input: (1000 4)
;;; answer: 3193143

(define seed 1)

(define (random-below limit)
  (set! seed (remainder (* seed 48271) 2147483647))
  (remainder seed limit))

(define wall 0)
(define open 1)

(define (random-grid size)
  (let ((grid (make-bytevector (* size size) open)))
    (do ((cell 0 (+ cell 1)))
        ((= cell (* size size)) grid)
      (when (= 0 (random-below 5))
        (bytevector-u8-set! grid cell wall)))))

(define (largest-region grid size)
  (define (fill! row column)
    (cond ((and (< -1 row size)
                (< -1 column size)
                (= open (bytevector-u8-ref grid (+ (* row size) column))))
           (bytevector-u8-set! grid (+ (* row size) column) wall)
           (let* ((east (fill! row (+ column 1)))
                  (south (fill! (+ row 1) column))
                  (west (fill! row (- column 1)))
                  (north (fill! (- row 1) column)))
             (+ 1 east south west north)))
          (else 0)))
  (do ((cell 0 (+ cell 1))
       (largest 0 (max largest (fill! (quotient cell size) (remainder cell size)))))
      ((= cell (* size size)) largest)))

(define (run input)
  (let ((size (car input)) (grids (cadr input)))
    (do ((index 0 (+ index 1))
         (total 0 (+ total (largest-region (random-grid size) size))))
        ((= index grids) total))))
