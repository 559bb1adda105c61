;;; A string is handed along 100 variables that begin as numbers. That is further than type
;;; inference follows a fact, so it must give up rather than take the last one for a number.

(import (scheme base) (scheme write))

;; A procedure that moves each value on by one variable, and gives the last. `links` counts them.
(define-syntax conveyor
  (syntax-rules ()
    ((_ () first last moves ...)
     (lambda (incoming) moves ... (set! first incoming) last))
    ((_ (link links ...) first last moves ...)
     (let ((next 0))
       (conveyor (links ...) first next (set! next last) moves ...)))))

(define step!
  (let ((first 0))
    (conveyor (- - - - - - - - - - - - - - - - - - - - - - - - -
               - - - - - - - - - - - - - - - - - - - - - - - - -
               - - - - - - - - - - - - - - - - - - - - - - - - -
               - - - - - - - - - - - - - - - - - - - - - - - - -)
              first first)))

(let count ((steps 1) (last (step! "parcel")))
  (if (number? last)
      (count (+ steps 1) (step! steps))
      (begin (write (list steps last)) (newline))))
