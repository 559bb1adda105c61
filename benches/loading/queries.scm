;;; Relations for `relations.scm`, and a way to check how many solutions a query has.

(define passed 0)

(define-syntax expect
  (syntax-rules ()
    ((_ count solutions)
     (when (= count (length solutions))
       (set! passed (+ passed 1))))))

(define (upto count)
  (do ((next count (- next 1)) (numbers '() (cons next numbers))) ((= next 0) numbers)))

(define (joined front back whole)
  (cases ((same front '()) (same back whole))
         ((some (head tail rest)
            (same front (cons head tail))
            (same whole (cons head rest))
            (joined tail back rest)))))

(define (picked item items others)
  (cases ((same items (cons item others)))
         ((some (head tail rest)
            (same items (cons head tail))
            (same others (cons head rest))
            (picked item tail rest)))))

(define (shuffled items order)
  (cases ((same items '()) (same order '()))
         ((some (first others rest)
            (same order (cons first rest))
            (picked first items others)
            (shuffled others rest)))))

(define (kept items part)
  (cases ((same items '()) (same part '()))
         ((some (head tail rest)
            (same items (cons head tail))
            (cases ((same part (cons head rest))) ((same part rest)))
            (kept tail rest)))))
