;;; The forms that are made from `match`, which is part of the expander, and what its code calls.

(define-syntax match-lambda
  (syntax-rules ()
    ((_ clause ...) (lambda (object) (match object clause ...)))))

(define-syntax match-lambda*
  (syntax-rules ()
    ((_ clause ...) (lambda objects (match objects clause ...)))))

;; The patterns are matched as one, so a name that two of them have must match equal parts.
(define-syntax match-let
  (syntax-rules ()
    ((_ ((pattern value) ...) body more ...)
     (match (list value ...) (((and pattern) ...) body more ...)))
    ((_ name ((pattern value) ...) body more ...)
     ((letrec ((name (match-lambda* (((and pattern) ...) body more ...)))) name) value ...))))

(define-syntax match-let*
  (syntax-rules ()
    ((_ () body more ...) (let () body more ...))
    ((_ ((pattern value) binding ...) body more ...)
     (match value (pattern (match-let* (binding ...) body more ...))))))

;; How many elements of a list a pattern under an ellipsis takes, if `later` patterns follow it. It
;; is #f if that is not within the bounds, or the list is circular. `most` may be #f.
(define (repetition-count object later least most)
  (let walk ((fast object) (slow object) (pairs 0))
    (if (pair? fast)
        (let ((slow (if (odd? pairs) (cdr slow) slow)))
          (and (not (eq? (cdr fast) slow)) (walk (cdr fast) slow (+ pairs 1))))
        (let ((count (- pairs later)))
          (and (<= least count (or most count)) count)))))

;; The procedure that reads an object's fields by index, or #f if the object is not of the type.
(define (matching-field-reader type field-count object)
  (when (< (record-type-size type) field-count)
    (wrong-operand "the pattern has more fields than the type" type))
  (let ((own (type-of-record object)))
    (and (type-extends? own (record-type-id type)) (record-type-reader own))))
