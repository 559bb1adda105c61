;; Record types, at top level and made afresh by each call.
(import (scheme base) (scheme write) (scheme case-lambda))
(define (show . items) (write items) (newline))

(define-record-type <point> (point y x) point? (x point-x set-point-x!) (y point-y) (tag tag set-tag!))
(define p (point 1 2))
(set-tag! p 'tagged)
(set-point-x! p 3)
(show (map (lambda (get) (get p)) (list point-x point-y tag point?)) (point? 5) (vector? p))
(show (guard (e (#t 'refused)) (point-x (vector 1 2 3))))

(define (new-type)
  (define-record-type cell (make value) is? (value get set!))
  (values make is? get set!))
(define-values (make-a a? get-a set-a!) (new-type))
(define-values (make-b b? get-b set-b!) (new-type))
(show (a? (make-a 1)) (a? (make-b 1)) (a? p) (get-b (make-b 2))
      (guard (e (#t 'refused)) (get-a (make-b 1)))
      (guard (e (#t 'refused)) (set-a! (make-b 1) 2)))

;; A call that was written before the assignment still sees it.
(define (y-of q) (point-y q))
(set! point-y (lambda (q) 'replaced))
(show (y-of p))

(define-syntax define-wrapper
  (syntax-rules () ((_ wrap unwrap) (define-record-type type (wrap field) is? (field unwrap)))))
(define-wrapper meters from-meters)
(define-wrapper feet from-feet)
(show (from-meters (meters 1)) (guard (e (#t 'refused)) (from-feet (meters 1))))
