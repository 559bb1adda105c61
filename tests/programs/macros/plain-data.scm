;; `er-macro-transformer` and `define-macro`.
(import (scheme base) (scheme cxr) (scheme write) (pronk macros))

(define (show value) (write value) (newline))

(define-syntax swap!
  (er-macro-transformer
   (lambda (form rename compare)
     (let ((a (cadr form)) (b (caddr form)))
       `(,(rename 'let) ((,(rename 'held) ,a))
          (,(rename 'set!) ,a ,b)
          (,(rename 'set!) ,b ,(rename 'held)))))))

(show (let ((held 1) (set! 2)) (swap! held set!) (list held set!)))

(define-syntax else?
  (er-macro-transformer (lambda (form rename compare) (compare (cadr form) (rename 'else)))))
(define-syntax own-else? (syntax-rules () ((_) (else? else))))
(show (list (else? else) (let ((else 1)) (else? else)) (let ((else 1)) (own-else?)) (else? 5)))

(define-macro (while test . body)
  (let ((again (gensym)))
    `(let ,again () (when ,test ,@body (,again)))))

(show (let ((count 0)) (while (< count 3) (set! count (+ count 1))) count))

;; It is not hygienic.
(define-macro if-it (lambda (test consequent) `(let ((it ,test)) (if it ,consequent #f))))
(show (if-it (memv 2 '(1 2 3)) (length it)))

;; It leaves the hygiene of the macros that use it intact.
(define-syntax repeat
  (syntax-rules ()
    ((_ times body) (let ((count 0)) (while (< count times) body (set! count (+ count 1)))))))
(show (let ((count 10)) (repeat 3 (set! count (* count 2))) count))

;; It may change its operands.
(define-macro (as-sum call) (set-car! call '+) call)
(show (as-sum (* 3 4)))

(define-macro (quoted datum) `',datum)
(show (let ((ring (quoted #0=(1 2 . #0#)))) (eq? ring (cddr ring))))
