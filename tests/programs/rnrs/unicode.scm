;; (rnrs unicode).
(import (scheme base) (scheme write) (rnrs unicode))

(define (show . items) (write items) (newline))
(define-syntax outcome
  (syntax-rules ()
    ((_ expression) (guard (failure (#t 'error)) expression))))

(define (codes text) (map char->integer (string->list text)))

;; One character of each category that a character can have.
(show (map char-general-category
           (string->list (string-append "Aa\x1c5;\x2b0;\x5d0;\x300;\x903;\x488;1\x2160;\xbd;_-()"
                                        "\xab;\xbb;!+$^\xa9; \x2028;\x2029;\n\xad;\xe000;\xffff;"))))
(show (map char-numeric? '(#\7 #\x #\xbd #\x2160 #\x664)) (map char-title-case? '(#\A #\x1c5)))
(show (map char->integer (map char-titlecase '(#\a #\x1c4 #\x1c6 #\x1f3 #\xdf #\x3c2 #\x10d0))))
(show (map string-titlecase '("" "kNock KNoCK" "who's there?" "r6RS" "one-two  three")))
(show (map codes (map string-titlecase '("\xdf;A" "\xfb01;N" "\x1c6;A" "\x391;\x3a3;" "\x1fb3;"))))
(for-each (lambda (normalize)
            (show (map codes (map normalize '("a" "\x1e9b;\x323;" "\xfb01;" "\x1100;\x1161;")))))
          (list string-normalize-nfc string-normalize-nfd
                string-normalize-nfkc string-normalize-nfkd))
(show (outcome (char-general-category "a")) (outcome (string-normalize-nfc 'a)))
