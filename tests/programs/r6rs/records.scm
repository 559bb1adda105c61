;; Syntactic records: inheritance, protocols, and types that are made each time.
(import (rnrs))

(define (show . objects) (write objects) (newline))
(define-syntax violates?
  (syntax-rules () [(_ form) (guard (c [#t (assertion-violation? c)]) form #f)]))

(define-record-type point (fields x (mutable y)))
(define-record-type (pixel new-pixel is-pixel?)
  (parent point)
  (fields (immutable colour hue) (mutable size size resize!)))
(define-record-type spot (parent pixel) (sealed #t))

(let ([p (make-point 1 2)] [q (new-pixel 3 4 'red 5)] [s (make-spot 6 7 'blue 8)])
  (point-y-set! q 40)
  (resize! s 80)
  (show (map point? (list p q s 0 "")) (map is-pixel? (list p q s)) (map spot? (list p q s)))
  (show (point-x p) (point-x q) (point-y q) (point-x s) (hue s) (size s))
  (show (violates? (hue p)) (violates? (point-x 1)) (violates? (point-y-set! 'a 1))))

;; Each protocol sees the arguments that its child passes on.
(define-record-type named
  (fields name)
  (protocol (lambda (new) (lambda parts (new (apply string-append parts))))))
(define-record-type aged
  (parent named)
  (fields age)
  (protocol (lambda (named) (lambda (name age) ((named "Dr " name) (+ age 1))))))
(define-record-type paid
  (parent aged)
  (fields pay)
  (protocol (lambda (aged) (lambda (name) ((aged name 30) 100)))))
(let ([p (make-paid "No")])
  (show (named-name p) (aged-age p) (paid-pay p) (named-name (make-named "a" "b"))))

;; A family that is too large to test one by one.
(define-record-type node (fields (mutable mark)))
(define-record-type leaf (parent node))
(define-record-type branch (parent node) (fields left))
(define-record-type b1 (parent branch))
(define-record-type b2 (parent branch))
(define-record-type b3 (parent branch))
(define-record-type b4 (parent b3))
(define-record-type b5 (parent branch))
(define-record-type b6 (parent branch))
(define-record-type b7 (parent branch) (fields right))
(define-record-type last (parent node))
(define nodes
  (list (make-node 0) (make-leaf 1) (make-branch 2 'a) (make-b4 3 'b) (make-b7 4 'c 'd) (make-last 5)))
(for-each (lambda (n) (node-mark-set! n (* 2 (node-mark n)))) nodes)
(show (map node-mark nodes) (map branch? nodes) (map b3? nodes))
(show (map branch-left (filter branch? nodes)) (map node? (list 0 3 (make-point 1 2))))
(show (violates? (node-mark 1)) (violates? (branch-left (make-last 0))))

;; A definition in a procedure makes new types each time, unless it is nongenerative.
(define (family)
  (define-record-type base (fields a))
  (define-record-type derived (parent base) (fields b))
  (list make-derived base? base-a))
(define (fixed)
  (define-record-type base (nongenerative) (fields a))
  (cons make-base base?))
(let* ([one (family)] [other (family)] [record ((car one) 1 2)])
  (show ((cadr one) record) ((cadr other) record) ((caddr one) record)
        (violates? ((caddr other) record))
        ((cdr (fixed)) ((car (fixed)) 1))))
(show (let ([record (let () (define-record-type a (nongenerative same) (fields x)) (make-a 7))])
        (define-record-type a (nongenerative same) (fields x))
        (a-x record)))

;; A protocol that is #f is the default one, whether or not the source shows that.
(define no-protocol (cadr (list values #f)))
(define-record-type first (fields a) (protocol #f))
(define-record-type second (parent first) (fields b) (protocol no-protocol))
(define-record-type third (fields c) (protocol no-protocol))
(let ([record (make-second 1 2)])
  (show (first-a record) (second-b record) (third-c (make-third 3))))
