;; The operations on bits and fields, against their definitions in plain arithmetic.
(import (scheme base) (scheme write) (srfi 1) (srfi 151))
(define (show . items) (write items) (newline))

(define magnitudes
  (list 0 1 6 (expt 2 59) (expt 2 60) (- (expt 2 64) 1) (expt 2 64) (expt 2 128)
        (- (expt 2 192) 1) (+ (expt 2 192) 1) (* (expt 3 70) (expt 2 70))))
(define samples (append magnitudes (map - magnitudes)))
(define places '(0 1 59 64 70 128 200))

(define (field i start end) (modulo (floor-quotient i (expt 2 start)) (expt 2 (- end start))))
(define (replace i new start end)
  (+ i (* (- (field new 0 (- end start)) (field i start end)) (expt 2 start))))

(define (check name right?)
  (for-each (lambda (i)
              (pair-for-each (lambda (rest)
                               (for-each (lambda (end)
                                           (unless (right? i (car rest) end)
                                             (show name i (car rest) end)))
                                         rest))
                             places))
            samples)
  (show name))

(check 'reading
       (lambda (i start end)
         (let ((expected (field i start end)))
           (and (eqv? (bit-field i start end) expected)
                (eqv? (arithmetic-shift i (- end)) (floor-quotient i (expt 2 end)))
                (eqv? (bitwise-and (- (expt 2 end) (expt 2 start)) i) (* expected (expt 2 start)))
                (eq? (bit-set? end i) (= 1 (field i end (+ end 1))))
                (eq? (bit-field-any? i start end) (< 0 expected))
                (eq? (bit-field-every? i start end) (= (+ expected 1) (expt 2 (- end start))))))))

(check 'writing
       (lambda (i start end)
         (let ((other (- (expt 5 60))))
           (and (eqv? (bit-field-replace i other start end) (replace i other start end))
                (eqv? (bit-field-replace-same i other start end)
                      (replace i (field other start end) start end))
                (eqv? (bit-field-rotate i 1 start end)
                      (if (= start end)
                          i
                          (replace i (+ (* 2 (field i start end)) (field i (- end 1) end))
                                   start end)))))))

(define (positive-form i) (if (negative? i) (- -1 i) i))
(show (every (lambda (i)
               (let ((digits (string->list (number->string (positive-form i) 2))))
                 (and (= (integer-length i) (if (<= -1 i 0) 0 (length digits)))
                      (= (bit-count i) (count (lambda (digit) (eqv? digit #\1)) digits))
                      (= (list->bits (bits->list (positive-form i))) (positive-form i)))))
             samples)
      (map first-set-bit (list 0 40 (- (expt 2 128)) (* (expt 3 70) (expt 2 70))))
      (= (bit-field-reverse 6 0 200) (* 3 (expt 2 197))))

;; A field may reach any distance past the end of a number.
(define far (expt 10 30))
(show (bit-set? far -1) (bit-set? far 1) (bit-field 6 1 far) (bit-field-any? -1 far (* 2 far))
      (bit-field-every? -2 1 far) (bit-field-clear 7 1 far) (bit-field-rotate 6 -1 0 far)
      (copy-bit far 5 #f))

(show (map (lambda (thunk) (guard (failure (#t (error-object-irritants failure))) (thunk)))
           (list (lambda () (bit-set? -1 5)) (lambda () (bit-set? 0 1.0))
                 (lambda () (bit-field 5 3 1)) (lambda () (first-set-bit 'x)))))
