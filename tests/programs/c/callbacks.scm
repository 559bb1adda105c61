;; Callbacks allocate, collect and call C in their turn.
(import (scheme base) (scheme write) (pronk ffi))

(define (show . items) (write items) (newline))
(define qsort (c-reentrant-function "qsort" (bytevector size_t size_t pointer) void))

(define (churn) (do ((i 0 (+ i 1))) ((= i 20)) (set! garbage (make-vector 1000 i))))
(define garbage #f)

(let* ((young (list 1.5 "kept"))
       (bytes (bytevector 5 200 3 9 1 77 4))
       (compare (c-callback (pointer pointer) int
                  (lambda (a b) (churn) (- (c-ref 'uint8 a) (c-ref 'uint8 b))))))
  (qsort bytes 7 1 compare)
  (show bytes young)
  (c-release-callback! compare))

;; A callback is a C function like any other, so it can be called through C's convention.
(define-syntax through-c
  (syntax-rules ()
    ((_ types result procedure)
     (c-reentrant-function (c-callback types result procedure) types result))))

((through-c (int8 uint8 int16 uint16 int32 uint32 int64 uint64 bool string pointer float double)
            void show)
 -1 255 -2 65535 -3 4294967295 (- (expt 2 63)) (expt 2 63) #f "ten" -1 0.5 1e300)

(show ((through-c (double double double double double double double double double float) double
                  (lambda numbers (apply - numbers)))
       100 1 2 3 4 5 6 7 8 9)
      ((through-c (string) string (lambda (text) (string-append text "!"))) "back")
      ((through-c () float (lambda () 1.25))))

(define factorial
  (through-c (int) int64 (lambda (n) (churn) (if (= n 0) 1 (* n (factorial (- n 1)))))))
(show (factorial 20))

;; More than fill one block of trampolines.
(let make ((count 0) (made '()))
  (if (< count 4200)
      (make (+ count 1) (cons (c-callback () int (lambda () count)) made))
      (show (map (lambda (index) ((c-reentrant-function (list-ref made index) () int)))
                 '(0 103 104 4199)))))
