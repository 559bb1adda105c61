;; A top level that is long enough to be compiled as code that seldom runs. Its assertions share
;; templates, and each must still have its own constants, globals, callees and places.
(import (scheme base) (scheme write))

(define cell (list 0))
(define (opaque value) (set-car! cell value) (car cell))
(define total 0)
(define caught '())

(define-syntax check-each
  (syntax-rules ()
    ((_ number ...)
     (begin
       (begin
         (set! total (+ total (guard (problem (#t 0)) (* (opaque number) number))))
         (set! total (- total (guard (problem ((pair? problem) (car problem))) (raise '(number)))))
         (guard (problem (#t (set! caught (append (error-object-irritants problem) caught))))
           (car (opaque number)))
         (set! total (+ total (do ((i 0 (+ i 1)) (sum 0 (+ sum 2))) ((= i number) sum)))))
       ...))))

(check-each 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20
            21 22 23 24 25 26 27 28 29 30 31 32 33 34 35 36 37 38 39 40)

;; The sum of n² - n + 2n, for n from 1 to 40, is 22140 + 820.
(write total)
(newline)
(write (list (length caught) (apply + caught)))
(newline)

;; Arithmetic that is never done in line: on fixnums, past them, and on flonums.
(write (list (+ (opaque 1) 2) (* (opaque 4611686018427387904) 4) (/ (opaque 1.0) 4) (< (opaque 1) 2)))
(newline)

(write (car (opaque '(first))))
(write (car (opaque 'second)))
(write (car (opaque '(third))))
