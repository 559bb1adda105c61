;; (rnrs enums).
(import (scheme base) (scheme write) (rnrs enums))

(define (show . items) (write items) (newline))
(define-syntax outcome
  (syntax-rules ()
    ((_ expression) (guard (failure (#t 'error)) expression))))

(define-enumeration suit (clubs diamonds hearts spades) suits)
(define red (suits hearts diamonds hearts))
(define other (make-enumeration '(spades stars hearts spades)))

(show (suit clubs) (let ((clubs 1)) (suit clubs)) (enum-set->list red) (enum-set->list (suits)))
(show (enum-set->list other) (map (enum-set-indexer other) '(spades hearts clubs)))
(show (map enum-set->list
           (list (enum-set-universe red) (enum-set-complement red)
                 (enum-set-union red (suits clubs)) (enum-set-intersection red (suits hearts clubs))
                 (enum-set-difference red (suits hearts)) (enum-set-projection red other))))
(show (enum-set-member? 'hearts red) (enum-set-member? 'clubs red) (enum-set-member? 'stars red))
(show (enum-set-subset? (suits hearts) red) (enum-set-subset? red (suits hearts))
      (enum-set-subset? (suits hearts) other)
      (enum-set=? other (make-enumeration '(hearts stars spades))))
(show (outcome (enum-set-union red other)) (outcome ((enum-set-constructor red) '(stars)))
      (outcome (make-enumeration '(1))))

;; More symbols than a fixnum has bits.
(define many
  (do ((index 0 (+ index 1))
       (symbols '() (cons (string->symbol (string-append "s" (number->string index))) symbols)))
      ((= index 200) (make-enumeration symbols))))
(define ends ((enum-set-constructor many) '(s0 s199)))
(show (enum-set->list ends) (length (enum-set->list (enum-set-complement ends))))
