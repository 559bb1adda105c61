;; Transformers use the procedures, records and state of libraries, and of their own file.
(define-library (tables)
  (export make-entry entry-name register! registered wrap-in-binding)
  (import (scheme base) (rnrs syntax-case))
  (begin
    (define-record-type entry (make-entry name) entry? (name entry-name))
    (define entries '())
    (define (register! entry) (set! entries (cons entry entries)))
    (define (registered) (reverse entries))
    (define (private) 'private)
    (define (wrap-in-binding body) #`(let ((shared (private))) #,body))
    (register! (make-entry #'private))))

(define-library (declarations)
  (export declare call-all)
  (import (scheme base) (rnrs syntax-case) (tables))
  (begin
    (define (hidden) 'hidden)
    (define-syntax declare
      (lambda (form) (syntax-case form () ((_ name) (begin (register! (make-entry #'name)) #'(begin))))))
    (declare hidden)
    (define-syntax call-all
      (lambda (form) #`(list #,@(map (lambda (entry) #`(#,(entry-name entry))) (registered)))))))

(import (scheme base) (scheme write) (rnrs syntax-case) (tables) (declarations))

(define (show value) (write value) (newline))

;; An identifier that has been kept means what it did where it was written.
(define (hidden) 'mine)
(declare hidden)
(show (let ((hidden #f) (private #f)) (call-all)))

;; The program has a library's state to itself.
(show (length (registered)))

;; One use binds and mentions a name in templates of two libraries.
(define-syntax use-shared (lambda (form) (wrap-in-binding #'shared)))
(show (use-shared))

;; Helpers may come before the macro or after it.
(define factor 10)
(define (scale number) (* factor (offset number)))
(define-syntax scaled
  (lambda (form) (syntax-case form () ((_ number) (negate (scale (syntax->datum #'number)))))))
(define (offset number) (+ number 1))
(define (negate number) (- number))
(show (list (scaled 4) (scale 1)))

;; A transformer keeps its state from use to use.
(define-syntax next (let ((count 0)) (lambda (form) (set! count (+ count 1)) count)))
(show (+ (next) (next) (next)))
