;; (rnrs arithmetic fixnums), against generic arithmetic, and (rnrs arithmetic bitwise).
(import (scheme base) (scheme write) (rnrs arithmetic fixnums) (rnrs arithmetic bitwise))

(define (show . items) (write items) (newline))
(define-syntax outcome
  (syntax-rules ()
    ((_ expression) (guard (failure (#t 'error)) expression))))
(define-syntax both
  (syntax-rules ()
    ((_ expression) (call-with-values (lambda () expression) list))))

(define samples
  (list 0 1 -1 2 -2 7 -7 1000003 -1000003 (expt 2 30) (expt 2 59) (- (expt 2 59))
        (greatest-fixnum) (least-fixnum) (+ (least-fixnum) 1)))
(define places '(0 1 7 31 59 60))
(define modulus (expt 2 (fixnum-width)))

(define (floor-div n d) (if (< 0 d) (floor (/ n d)) (ceiling (/ n d))))
(define (nearest-div n d) (floor-div (+ n (/ (abs d) 2)) d))
(define (split n) (let ((high (nearest-div n modulus))) (values (- n (* high modulus)) high)))

;; Each operation must give what the definition does, or fail if that is no fixnum.
(define (check name operation definition . domains)
  (let walk ((domains (reverse domains)) (operands '()))
    (if (pair? domains)
        (for-each (lambda (operand) (walk (cdr domains) (cons operand operands))) (car domains))
        (let* ((exact (outcome (both (apply definition operands))))
               (expected (if (and (pair? exact) (number? (car exact)) (not (fixnum? (car exact))))
                             'error
                             exact)))
          (unless (equal? (outcome (both (apply operation operands))) expected)
            (show 'wrong name operands)))))
  (show name))

(check '+ (lambda (i j) (fx+ i j)) + samples samples)
(check '- (lambda (i j) (fx- i j)) - samples samples)
(check 'negate fx- - samples)
(check '* (lambda (i j) (fx* i j)) * samples samples)
(check '< fx<? < samples samples samples)
(check '>= (lambda (i j) (fx>=? i j)) >= samples samples)
(check 'max fxmax max samples samples)
(check 'div-and-mod fxdiv-and-mod
       (lambda (n d) (values (floor-div n d) (- n (* d (floor-div n d))))) samples samples)
(check 'div0-and-mod0 fxdiv0-and-mod0
       (lambda (n d) (values (nearest-div n d) (- n (* d (nearest-div n d))))) samples samples)
(check 'add/carry fx+/carry (lambda (i j k) (split (+ i j k))) samples samples samples)
(check 'subtract/carry fx-/carry (lambda (i j k) (split (- i j k))) samples samples samples)
(check 'multiply/carry fx*/carry (lambda (i j k) (split (+ (* i j) k))) samples samples samples)
(check 'if fxif bitwise-if samples samples samples)
(check 'shift-left fxarithmetic-shift-left (lambda (i n) (* i (expt 2 n))) samples places)
(check 'shift-right fxarithmetic-shift-right (lambda (i n) (floor-div i (expt 2 n))) samples places)
(check 'bit-set? fxbit-set? (lambda (i n) (odd? (floor-div i (expt 2 n)))) samples places)
(check 'copy-bit fxcopy-bit bitwise-copy-bit samples '(0 1 31 59) '(0 1))
(check 'field fxbit-field bitwise-bit-field samples places places)
(check 'copy-field fxcopy-bit-field bitwise-copy-bit-field samples places places '(5 -6))
(check 'rotate fxrotate-bit-field bitwise-rotate-bit-field samples '(0 7) '(31 60) '(0 1 23))
(check 'reverse fxreverse-bit-field bitwise-reverse-bit-field samples places places)

(show (map fxlength samples))
(show (map fxbit-count samples))
(show (map fxfirst-bit-set samples))
(show (fxand) (fxior 5) (fxxor 1 2 7) (fxnot 0) (fxmin 3 1 2) (fxeven? -2) (fxzero? 1))
(show (outcome (fx+ 1 1.0)) (outcome (fx=? 'a 'a)) (outcome (fx<? 2 1 'a)) (outcome (fxand modulus))
      (outcome (fxzero? 0.0)) (outcome (fxarithmetic-shift 1 -61)) (outcome (fxcopy-bit 0 0 2)))

(define big (+ (expt 2 100) 6))
(show (bitwise-bit-count big) (bitwise-bit-count (- big)) (bitwise-length big)
      (bitwise-first-bit-set big) (bitwise-bit-set? big 100) (bitwise-copy-bit big 100 0))
(show (bitwise-bit-field big 1 3) (bitwise-copy-bit-field big 99 102 1)
      (bitwise-rotate-bit-field big 0 101 1) (bitwise-reverse-bit-field big 1 101)
      (bitwise-arithmetic-shift-right big 99) (bitwise-arithmetic-shift-left 3 64)
      (outcome (bitwise-arithmetic-shift-left 1 -1)))
