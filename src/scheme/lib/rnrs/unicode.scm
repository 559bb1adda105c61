;;; (rnrs unicode): what (scheme char) lacks.

(define (char-general-category char)
  (vector-ref '#(Lu Ll Lt Lm Lo Mn Mc Me Nd Nl No Pc Pd Ps Pe Pi Pf Po Sm Sc Sk So Zs Zl Zp
                 Cc Cf Cs Co Cn)
              (%general-category char)))

(define (char-title-case? char)
  (and (not (ascii? char)) (eq? (char-general-category char) 'Lt)))

;; R7RS takes only decimal digits for numeric.
(define (r6rs:char-numeric? char)
  (if (ascii? char)
      (char<=? #\0 char #\9)
      (case (char-general-category char) ((Nd Nl No) #t) (else #f))))

(define (char-titlecase char) (if (ascii? char) (char-upcase char) (%char-titlecase char)))
(define (r6rs:string-titlecase text) (%string-titlecase text))

(define (string-normalize-nfc text) (%string-normalize-nfc text))
(define (string-normalize-nfd text) (%string-normalize-nfd text))
(define (string-normalize-nfkc text) (%string-normalize-nfkc text))
(define (string-normalize-nfkd text) (%string-normalize-nfkd text))
