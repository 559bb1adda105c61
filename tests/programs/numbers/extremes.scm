;; Results that fit a double although an operand, or a step on the way, does not; and the signs of
;; zeroes. The expected values were worked out by mpmath to 9,000 bits.
(import (scheme base) (scheme complex) (scheme inexact) (scheme write))
(define (show . results) (write results) (newline))
(define huge (expt 10 400))
(define tiny (/ huge))

;; Each part must be right to thirteen digits, however small it is beside the other.
(define (near? actual expected)
  (define (part-near? part)
    (<= (abs (- (part actual) (part expected))) (* 1e-13 (abs (part expected)))))
  (and (part-near? real-part) (part-near? imag-part)))

(define-syntax check
  (syntax-rules ()
    ((_ name (expression expected) ...)
     (show 'name (let ((actual expression)) (or (near? actual expected) actual)) ...))))

(check mixed
  ((* 1e-300 huge) 1e+100)
  ((/ huge 1e300) 1e+100)
  ((/ 1e-300 tiny) 1e+100)
  ((* (make-rectangular huge huge) 1e-300+2e-300i) -1e+100+3e+100i))

;; The square of 14 + 6i is 160 + 168i. The product in `scale` is compiled in line.
(define (scale real imaginary)
  (* (make-rectangular (* 1e153 real) (* 1e153 imaginary)) 1.4e154+6e153i))
(check products
  ((scale (string->number "14.0") 6.0) 1.6e308+1.68e308i)
  ((apply * '(-6e153+1.4e154i 1.4e154+6e153i)) -1.68e308+1.6e308i)
  ((* (make-rectangular (string->number "1.4e300") 6e299) 1.4e8+6e7i) 1.6e308+1.68e308i)
  ((square 6e153+1.4e154i) -1.6e308+1.68e308i)
  ((apply expt '(1.4e154+6e153i 2)) 1.6e308+1.68e308i))

(show (< 1e308 huge) (< huge 1e308) (< (- huge) -1e308) (< -1e308 (- huge)) (= huge 1e308)
      (< huge +inf.0) (<= huge +nan.0) (< (expt 2 1023) 1e308))

(check quotients
  ((/ 1e308+1e308i 1e308+5e307i) 1.2+0.4i)
  ((/ 1e307+1e-307i 1e204+1e-204i) 1e+103-1e-305i)
  ((/ 5e-324+1e-323i 1.5e-323+5e-324i) 0.5+0.5i)
  ((/ 1e300 (make-rectangular huge huge)) 5e-101-5e-101i))

(check roots
  ((sqrt 1.7e308+1.7e308i) 1.43250882301546e+154+5.93364582712122e+153i)
  ((sqrt 5e-324+5e-324i) 2.44210972613083e-162+1.01155496936663e-162i)
  ((sqrt (make-rectangular huge 1)) 1e+200+5e-201i)
  ((sqrt (make-rectangular tiny (- tiny))) 1.09868411346781e-200-4.55089860562227e-201i))

(check powers
  ((expt huge 1/3) 2.15443469003188e+133)
  ((expt tiny -0.25) 1e+100)
  ((expt 1e160+2e160i -1) 2e-161-4e-161i)
  ((expt 1e-100+3e-100i -3) -2.6e+298+1.8e+298i)
  ((expt (+ 1 (expt 10 -30)) 1e30) 2.71828182845905))

(check logarithms
  ((log 1.7e308+1.7e308i) 710.073410483508+0.785398163397448i)
  ((log 1.0+1e-100i) 5e-201+1e-100i)
  ((log (make-rectangular huge huge)) 921.380610787898+0.785398163397448i)
  ((log (+ 1 (expt 10 -30))) 1e-30)
  ((log tiny 2) -1328.77123795495))

(check periodic
  ((exp 710.0+0.8i) 1.55643914223132e+308+1.60256975254376e+308i)
  ((sin 0.8+710.5i) 1.32109541939977e+308+1.28306716017352e+308i)
  ((cos 0.8-710.5i) 1.28306716017352e+308+1.32109541939977e+308i)
  ((tan 1.0+300.0i) 4.81999753142895e-261+1i)
  ((sin huge) -0.998538231983098)
  ((cos (- (expt 10 23))) -0.713023003230048)
  ((tan (/ huge 7)) 2.03613274051615)
  ((make-polar 1 huge) -0.0540499701023906-0.998538231983098i))

(check inverses
  ((asin huge) 1.5707963267949-921.727184378178i)
  ((acos (- huge)) 3.14159265358979-921.727184378178i)
  ((asin 1e308+1e308i) 0.785398163397448+710.235929413006i)
  ((acos (- 1 tiny)) 1.41421356237309e-200)
  ((atan 1e200+1e200i) 1.5707963267949+5e-201i)
  ((atan 1e-200+1e-200i) 1e-200+1e-200i)
  ((atan (make-rectangular tiny 1)) 0.785398163397448+460.863592189089i)
  ((atan -2i) -1.5707963267949-0.549306144334055i)
  ((atan 1e308 huge) 1e-92)
  ((atan huge +inf.0) 0)
  ((atan tiny 0.0) 1.5707963267949)
  ((atan -inf.0 huge) -1.5707963267949))

(show (+ -inf.0 huge) (* 0.0 (- huge)) (* +inf.0 tiny) (/ tiny 0.0) (expt 0.0 tiny)
      (expt 10 (/ huge 3)) (log (expt 2 5000) 2))
(show (/ 1.0+2.0i +inf.0+inf.0i) (make-polar +inf.0 0.0) (exp +inf.0+0.0i) (expt 0.0+0.0i 0.0))
(show (- 0.0+0.0i) (apply - '(-0.0+2.0i)) (/ 2.0+0.0i) (sqrt 4.0-0.0i) (sin -0.0-0.0i)
      (atan -0.0-0.0i) (quotient -1.0 2) (quotient 0 -3.0) (numerator -0.0))
