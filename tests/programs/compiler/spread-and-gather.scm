;;; Every length of argument list on either side of where the runtime takes over.

(define procedures (vector (lambda all all) (lambda (a b . rest) (cons a (cons b rest)))))
(define (count-up size) (do ((n size (- n 1)) (items '() (cons n items))) ((= n 0) items)))

(define (is-copied? procedure size)
  (let* ((items (count-up size))
         (whole (apply procedure items)))
    (and (equal? whole items)
         (not (eq? whole items))
         (equal? (apply procedure 1 2 (cddr items)) items))))

(vector-for-each
 (lambda (procedure)
   (do ((size 2 (+ size 1)) (all? #t (and all? (is-copied? procedure size))))
       ((= size 70) (write all?) (newline))))
 procedures)

(write (apply (vector-ref procedures 0) '()))
(newline)
(write (guard (error (#t (error-object-irritants error)))
         (apply (vector-ref procedures 0) 1 '(2 3 . 4))))
(newline)
