;;; SRFI 128: comparators.

(define-record-type comparator
  (new-comparator type-test equality ordering hash ordered? hashable?)
  comparator?
  (type-test comparator-type-test-predicate)
  (equality comparator-equality-predicate)
  (ordering comparator-ordering-predicate)
  (hash comparator-hash-function)
  (ordered? comparator-ordered?)
  (hashable? comparator-hashable?))

;; As in SRFI 114, #t is a type test that passes everything, or an equality made from the ordering.
(define (make-comparator type-test equality ordering hash)
  (define (neither-less? left right) (not (or (ordering left right) (ordering right left))))
  (new-comparator (if (eq? type-test #t) (lambda (object) #t) type-test)
                  (if (eq? equality #t) neither-less? equality)
                  (or ordering (lambda objects (%fail "the comparator cannot order" objects)))
                  (or hash (lambda (object) (wrong-operand "the comparator cannot hash" object)))
                  (and ordering #t)
                  (and hash #t)))

;;; Using them

(define (comparator-test-type comparator object)
  ((comparator-type-test-predicate comparator) object))

(define (comparator-check-type comparator object)
  (if (comparator-test-type comparator object)
      #t
      (wrong-operand "the comparator is not for the type of" object)))

(define (comparator-hash comparator object) ((comparator-hash-function comparator) object))

(define-inline (compares-same? comparator left right)
  ((comparator-equality-predicate comparator) left right))

(define-inline (compares-less? comparator left right)
  ((comparator-ordering-predicate comparator) left right))

(define (compares-at-most? comparator left right)
  (or (compares-same? comparator left right) (compares-less? comparator left right)))

(define-inline (each-with-next? related? first second rest)
  (let next ((left first) (right second) (rest rest))
    (and (related? left right)
         (or (null? rest) (next right (car rest) (cdr rest))))))

(define (=? comparator first second . rest)
  (each-with-next? (lambda (left right) (compares-same? comparator left right)) first second rest))

(define (<? comparator first second . rest)
  (each-with-next? (lambda (left right) (compares-less? comparator left right)) first second rest))

(define (>? comparator first second . rest)
  (each-with-next? (lambda (left right) (compares-less? comparator right left)) first second rest))

(define (<=? comparator first second . rest)
  (each-with-next? (lambda (left right) (compares-at-most? comparator left right))
                   first second rest))

(define (>=? comparator first second . rest)
  (each-with-next? (lambda (left right) (compares-at-most? comparator right left))
                   first second rest))

(define-syntax comparator-if<=>
  (syntax-rules ()
    ((_ first second less same greater)
     (comparator-if<=> default-comparator first second less same greater))
    ((_ expression first second less same greater)
     (let ((comparator expression) (left first) (right second))
       (cond ((compares-less? comparator left right) less)
             ((compares-same? comparator left right) same)
             (else greater))))))

;;; Hashes

(define-syntax hash-bound (syntax-rules () ((_) 1152921504606846976)))
(define-syntax hash-salt (syntax-rules () ((_) 0)))

;; The product stays a fixnum.
(define (combined-hash earlier later)
  (bitwise-xor (* (modulo earlier 1099511627689) 1000003) (modulo later 1099511627689)))

(define (boolean-hash boolean) (if boolean 1 0))
(define (char-hash char) (char->integer char))
(define (char-ci-hash char) (char->integer (char-foldcase char)))

(define (symbol-hash symbol)
  (unless (symbol? symbol) (wrong-operand "expected a symbol, got" symbol))
  (%equal-hash symbol))

;; It agrees with `=`, so it goes by the exact value.
(define (number-hash number)
  (define (real-hash real) (if (finite? real) (%equal-hash (exact real)) 0))
  (cond ((real? number) (real-hash number))
        ((zero? (imag-part number)) (real-hash (real-part number)))
        (else (combined-hash (real-hash (real-part number)) (real-hash (imag-part number))))))

;;; Comparators of compound objects

(define (make-pair-comparator of-cars of-cdrs)
  (define (type-test object)
    (and (pair? object)
         (comparator-test-type of-cars (car object))
         (comparator-test-type of-cdrs (cdr object))))
  (define (same? left right)
    (and (compares-same? of-cars (car left) (car right))
         (compares-same? of-cdrs (cdr left) (cdr right))))
  (define (less? left right)
    (if (compares-same? of-cars (car left) (car right))
        (compares-less? of-cdrs (cdr left) (cdr right))
        (compares-less? of-cars (car left) (car right))))
  (define (hash pair)
    (combined-hash (comparator-hash of-cars (car pair)) (comparator-hash of-cdrs (cdr pair))))
  (make-comparator type-test same? less? hash))

(define (make-list-comparator of-elements sequence? empty? head tail)
  (define (type-test object)
    (and (sequence? object)
         (let next ((rest object))
           (or (empty? rest)
               (and (comparator-test-type of-elements (head rest)) (next (tail rest)))))))
  ;; Calls `decide` with the tails at which two sequences differ, or one of them ends.
  (define (at-difference decide left right)
    (if (or (empty? left) (empty? right) (not (compares-same? of-elements (head left) (head right))))
        (decide left right)
        (at-difference decide (tail left) (tail right))))
  (define (both-empty? left right) (and (empty? left) (empty? right)))
  (define (head-less? left right)
    (and (not (empty? right))
         (or (empty? left) (compares-less? of-elements (head left) (head right)))))
  (define (hash sequence)
    (do ((rest sequence (tail rest))
         (hash 1 (combined-hash hash (comparator-hash of-elements (head rest)))))
        ((empty? rest) hash)))
  (make-comparator type-test
                   (lambda (left right) (at-difference both-empty? left right))
                   (lambda (left right) (at-difference head-less? left right))
                   hash))

(define (make-vector-comparator of-elements sequence? size element)
  (define (type-test object)
    (and (sequence? object)
         (let next ((index 0))
           (or (= index (size object))
               (and (comparator-test-type of-elements (element object index)) (next (+ index 1)))))))
  ;; The first index at which two sequences of one size differ, or #f.
  (define (difference left right)
    (let next ((index 0))
      (cond ((= index (size left)) #f)
            ((compares-same? of-elements (element left index) (element right index))
             (next (+ index 1)))
            (else index))))
  (define (same? left right) (and (= (size left) (size right)) (not (difference left right))))
  (define (less? left right)
    (if (= (size left) (size right))
        (let ((index (difference left right)))
          (and index (compares-less? of-elements (element left index) (element right index))))
        (< (size left) (size right))))
  (define (hash sequence)
    (do ((index 0 (+ index 1))
         (hash 2 (combined-hash hash (comparator-hash of-elements (element sequence index)))))
        ((= index (size sequence)) hash)))
  (make-comparator type-test same? less? hash))

;;; The default comparator

;; The oldest is first, so that a new one changes no earlier order.
(define registered-comparators '())

(define (comparator-register-default! comparator)
  (unless (comparator? comparator) (wrong-operand "expected a comparator, got" comparator))
  (set! registered-comparators (append registered-comparators (list comparator))))

(define (registered-comparator object)
  (find (lambda (comparator) (comparator-test-type comparator object)) registered-comparators))

;; Objects of different types are in the order of their ranks.
(define (default-rank object)
  (cond ((number? object) 6)
        ((null? object) 0)
        ((pair? object) 1)
        ((boolean? object) 2)
        ((char? object) 3)
        ((string? object) 4)
        ((symbol? object) 5)
        ((vector? object) 7)
        ((bytevector? object) 8)
        ((list-index (lambda (other) (comparator-test-type other object)) registered-comparators)
         => (lambda (index) (+ 10 index)))
        (else 9)))

(define-inline (order-by less? left right)
  (cond ((less? left right) 'less) ((less? right left) 'greater) (else #f)))

(define (order-of-sequences size element left right)
  (or (order-by < (size left) (size right))
      (let next ((index 0))
        (and (< index (size left))
             (or (default-order (element left index) (element right index)) (next (+ index 1)))))))

(define (order-of-numbers left right)
  (or (order-by < (real-part left) (real-part right))
      (order-by < (imag-part left) (imag-part right))))

(define (order-of-others left right)
  (let ((comparator (registered-comparator left)))
    (cond ((not comparator) (if (< (%identity-hash left) (%identity-hash right)) 'less 'greater))
          ((compares-same? comparator left right) #f)
          ((and (comparator-ordered? comparator) (compares-less? comparator left right)) 'less)
          (else 'greater))))

;; `less`, `greater`, or #f if the two are the same.
(define (default-order left right)
  (cond ((eq? left right) #f)
        ((and (real? left) (real? right)) (order-by < left right))
        ((order-by < (default-rank left) (default-rank right)))
        ((pair? left)
         (or (default-order (car left) (car right)) (default-order (cdr left) (cdr right))))
        ((boolean? left) (if right 'less 'greater))
        ((char? left) (order-by char<? left right))
        ((string? left) (order-by string<? left right))
        ((symbol? left) (order-by string<? (symbol->string left) (symbol->string right)))
        ((number? left) (order-of-numbers left right))
        ((vector? left) (order-of-sequences vector-length vector-ref left right))
        ((bytevector? left) (order-of-sequences bytevector-length bytevector-u8-ref left right))
        (else (order-of-others left right))))

(define (default-hash-of-atom object)
  (cond ((number? object) (number-hash object))
        ((boolean? object) (boolean-hash object))
        ((char? object) (char-hash object))
        ((string? object) (string-hash object))
        ((symbol? object) (symbol-hash object))
        ((or (null? object) (bytevector? object)) (%equal-hash object))
        ((registered-comparator object)
         => (lambda (comparator)
              (if (comparator-hashable? comparator) (comparator-hash comparator object) 0)))
        (else (%identity-hash object))))

;; It looks at only so many parts of an object, which may be circular.
(define (default-hash object)
  (define parts-left 16384)
  (define (walk object)
    (set! parts-left (- parts-left 1))
    (cond ((< parts-left 0) 0)
          ((pair? object) (combined-hash (walk (car object)) (walk (cdr object))))
          ((vector? object)
           (do ((index 0 (+ index 1))
                (hash 2 (combined-hash hash (walk (vector-ref object index)))))
               ((or (= index (vector-length object)) (< parts-left 0)) hash)))
          (else (default-hash-of-atom object))))
  (walk object))

(define (default-less? left right) (eq? (default-order left right) 'less))

(define default-comparator
  (make-comparator #t (lambda (left right) (not (default-order left right))) default-less?
                   default-hash))

(define (make-default-comparator) default-comparator)
(define (make-eq-comparator) (make-comparator #t eq? default-less? default-hash))
(define (make-eqv-comparator) (make-comparator #t eqv? default-less? default-hash))
(define (make-equal-comparator) (make-comparator #t equal? default-less? default-hash))
