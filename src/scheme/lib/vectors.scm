;;; Vectors.

(define-inline (vector? object) (%vector? object))
(define-inline (vector-length items) (%vector-length items))
(define-inline (vector-ref items index) (%vector-ref items index))
(define-inline (vector-set! items index object) (%vector-set! items index object))

(define-rewritten vector (lambda items (list->vector items))
  ((_ item ...) (%vector item ...)))

;; A short vector of a known length needs no loop, and the optimiser can see its elements.
(define-rewritten make-vector (lambda (size #!optional (fill 0)) (%make-vector size fill))
  ((_ size) (make-vector size 0))
  ((_ 1 fill) (%vector fill))
  ((_ 2 fill) (let ((x fill)) (%vector x x)))
  ((_ 3 fill) (let ((x fill)) (%vector x x x)))
  ((_ 4 fill) (let ((x fill)) (%vector x x x x)))
  ((_ 5 fill) (let ((x fill)) (%vector x x x x x)))
  ((_ 6 fill) (let ((x fill)) (%vector x x x x x x)))
  ((_ 7 fill) (let ((x fill)) (%vector x x x x x x x)))
  ((_ 8 fill) (let ((x fill)) (%vector x x x x x x x x)))
  ((_ size fill) (%make-vector size fill)))

(define (list->vector items)
  (let ((result (make-vector (length items))))
    (do ((rest items (cdr rest))
         (index 0 (%fixnum+ index 1)))
        ((null? rest) result)
      (vector-set! result index (car rest)))))

(define (vector->list items #!optional (start 0) (end (vector-length items)))
  (require-range start end (vector-length items))
  (do ((index (- end 1) (- index 1))
       (result '() (cons (vector-ref items index) result)))
      ((< index start) result)))

(define (vector-copy items #!optional (start 0) (end (vector-length items)))
  (%subvector items start end))

(define (vector-copy! to at from #!optional (start 0) (end (vector-length from)))
  (%vector-copy! to at from start end))

(define (vector-fill! items fill #!optional (start 0) (end (vector-length items)))
  (%vector-fill! items fill start end))

(define (vector-concatenate vectors)
  (let join ((rest vectors) (at 0))
    (if (null-list? rest)
        (make-vector at)
        (let* ((part (car rest))
               (result (join (cdr rest) (+ at (vector-length part)))))
          (vector-copy! result at part)
          result))))

(define (vector-append . vectors) (vector-concatenate vectors))
