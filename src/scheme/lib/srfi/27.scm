;;; SRFI 27: sources of random bits.
;;;
;;; The generator is Blackman and Vigna's xoshiro128**, whose four 32-bit words suit fixnums.

(define-record-type random-source
  (random-source-of words)
  random-source?
  (words random-source-words))

(define-inline (low-32-bits number) (%bitwise-and number #xffffffff))

(define-inline (rotate-32-bits word distance)
  (%bitwise-ior (low-32-bits (%arithmetic-shift word distance))
                (%arithmetic-shift word (- distance 32))))

(define (random-word! words)
  (let* ((a (vector-ref words 0))
         (b (vector-ref words 1))
         (c (%bitwise-xor (vector-ref words 2) a))
         (d (%bitwise-xor (vector-ref words 3) b)))
    (vector-set! words 0 (%bitwise-xor a d))
    (vector-set! words 1 (%bitwise-xor b c))
    (vector-set! words 2 (%bitwise-xor c (low-32-bits (%arithmetic-shift b 9))))
    (vector-set! words 3 (rotate-32-bits d 11))
    (low-32-bits (* 9 (rotate-32-bits (low-32-bits (* 5 b)) 7)))))

;; The number whose digits are the next `count` words, the most significant first.
(define (random-words! words count)
  (if (eq? count 1)
      (random-word! words)
      (let* ((low-count (quotient count 2))
             (high (random-words! words (- count low-count))))
        (+ (%arithmetic-shift high (* 32 low-count)) (random-words! words low-count)))))

;; Draws enough words to span the limit, and starts again if they land in the last, partial copy of
;; the range, which would favour small results.
(define (random-below words limit)
  (unless (and (exact-integer? limit) (< 0 limit))
    (wrong-operand "expected a positive exact integer, got" limit))
  (let* ((count (if (<= limit #x100000000) 1 (quotient (+ (integer-length (- limit 1)) 31) 32)))
         (span (if (eq? count 1) #x100000000 (%arithmetic-shift 1 (* 32 count)))))
    (let draw ()
      (let* ((number (if (eq? count 1) (random-word! words) (random-words! words count)))
             (result (remainder number limit)))
        (if (<= (+ (- number result) limit) span) result (draw))))))

;; The middle of one of 2⁵² equal parts of the unit interval, so never 0 or 1.
(define (random-flonum words)
  (let* ((high (random-word! words))
         (part (+ (* high #x100000) (%arithmetic-shift (random-word! words) -12))))
    (%f64->flonum (%f64/ (%f64+ (%fixnum->f64 part) (%flonum->f64 0.5))
                         (%fixnum->f64 #x10000000000000)))))

;;; States

;; Makes a state of some non-negative integers, in which each word depends on all of their bits.
(define (seeded-words seeds)
  (define (stir word input)
    (let ((product (low-32-bits (%fixnum* (%bitwise-xor word input) #x45d9f3b))))
      (%bitwise-xor product (%arithmetic-shift product -15))))
  (define (absorb seed word)
    (do ((start 0 (+ start 32))
         (word word (stir (stir word (bit-field seed start (+ start 32))) 0)))
        ((>= start (integer-length seed)) (stir (stir word #x9e3779b9) #x7f4a7c15))))
  ;; An odd word keeps the state from being all zeros, which the generator would never leave.
  (vector (%bitwise-ior 1 (fold absorb 1 seeds))
          (fold absorb 2 seeds) (fold absorb 3 seeds) (fold absorb 4 seeds)))

(define (make-random-source) (random-source-of (seeded-words '(0 0))))
(define default-random-source (make-random-source))

(define (random-source-state-ref source) (vector-copy (random-source-words source)))

(define (random-source-state-set! source state)
  (unless (and (vector? state)
               (= (vector-length state) 4)
               (vector-every (lambda (word) (and (%fixnum? word) (<= 0 word #xffffffff))) state)
               (vector-any positive? state))
    (wrong-operand "expected the state of a random source, got" state))
  (vector-copy! (random-source-words source) 0 state))

(define (random-source-randomize! source)
  (let ((words (random-source-words source))
        (microseconds (exact (round (* (current-second) 1e6)))))
    (vector-copy! words 0 (seeded-words (list microseconds (current-jiffy) (random-word! words))))))

(define (random-source-pseudo-randomize! source i j)
  (for-each (lambda (index)
              (unless (and (exact-integer? index) (<= 0 index))
                (wrong-operand "expected a non-negative exact integer, got" index)))
            (list i j))
  (vector-copy! (random-source-words source) 0 (seeded-words (list i j))))

;;; Numbers

(define (random-source-make-integers source)
  (let ((words (random-source-words source)))
    (lambda (limit) (random-below words limit))))

(define (random-source-make-reals source #!optional (unit 0.5))
  (unless (< 0 unit 1) (wrong-operand "expected a unit between 0 and 1, got" unit))
  (let ((words (random-source-words source)))
    (if (exact? unit)
        (let ((parts (ceiling (/ 1 unit))))
          (lambda () (/ (+ 1 (random-below words (- parts 1))) parts)))
        (lambda () (random-flonum words)))))

(define (random-integer limit) (random-below (random-source-words default-random-source) limit))
(define (random-real) (random-flonum (random-source-words default-random-source)))
