;;; Checks of operands that several topics share.

(define-inline (wrong-operand message operand) (%fail message (%cons operand '())))

(define-inline (require-procedure object)
  (unless (%procedure? object) (wrong-operand "expected a procedure, got" object)))

(define-inline (require-count object)
  (unless (and (%fixnum? object) (%<= 0 object))
    (wrong-operand "expected a non-negative exact integer, got" object)))

;; Checks that `start` and `end` bound a part of a sequence that has `size` elements.
(define (require-range start end size)
  (unless (and (%fixnum? start) (%fixnum? end) (%<= 0 start) (%<= start end) (%<= end size))
    (%fail "expected 0 <= start <= end <= length, but they are" (list start end size))))
