;; Character sets. The output is Guile's, but where that departs from the SRFI: in
;; `char-set-diff+intersection` of three sets, and in the intersection of none.
(import (scheme base) (scheme char) (scheme write) (scheme charset))
(define (show . items) (write items) (newline))
(define (members . sets) (apply show (map char-set->string sets)))
(define vowels (string->char-set "uoieau"))
(define a-to-f (ucs-range->char-set 97 103))

(members (char-set #\b #\a #\b) (list->char-set '(#\z) vowels) (->char-set #\x) (->char-set "yx")
         (char-set-unfold null? car cdr '(#\2 #\1) a-to-f) (ucs-range->char-set 48 50 #t vowels)
         (char-set-filter (lambda (c) (char>? c #\h)) vowels (char-set #\!))
         (char-set-map char-upcase vowels))
(members (char-set-union vowels a-to-f) (char-set-intersection vowels a-to-f)
         (char-set-difference a-to-f vowels (char-set #\c)) (char-set-xor vowels a-to-f)
         (char-set-adjoin vowels #\b) (char-set-delete a-to-f #\c #\z) (char-set-union)
         (char-set-union! (char-set-copy vowels) (char-set #\y)) vowels)
(call-with-values (lambda () (char-set-diff+intersection a-to-f vowels (char-set #\b))) members)
(show (char-set=) (char-set= vowels (string->char-set "aeiou")) (char-set= vowels vowels a-to-f)
      (char-set<= char-set:empty vowels char-set:ascii) (char-set<= a-to-f vowels)
      (= (char-set-hash (char-set #\a #\b) 99) (char-set-hash (ucs-range->char-set 97 99) 99))
      (char-set? vowels) (char-set? "aeiou"))
(show (char-set-size a-to-f) (char-set-count (lambda (c) (char<? c #\f)) vowels)
      (char-set-fold cons '() vowels) (char-set-every char-lower-case? vowels)
      (char-set-any (lambda (c) (and (char>? c #\p) c)) vowels) (char-set-any char-numeric? vowels))
(show (let walk ((cursor (char-set-cursor vowels)))
        (if (end-of-char-set? cursor)
            '()
            (let ((char (char-set-ref vowels cursor)))
              (cons char (walk (char-set-cursor-next vowels cursor)))))))

;; No set has a surrogate.
(show (char-set-size char-set:full) (char-set-size (ucs-range->char-set #xD7FE #xE002))
      (char-set-size (char-set-complement vowels))
      (char-set= (char-set-intersection) (char-set-complement char-set:empty)))

;; Which of some characters each of Unicode's sets has, alone and in combinations.
(for-each (lambda (set)
            (string-for-each (lambda (char) (display (if (char-set-contains? set char) 1 0)))
                             "aZ7_+ \t\nλΣ\x1C5;中\x663;¿€\x2003;\x7F;\x1F600;")
            (newline))
          (list char-set:lower-case char-set:upper-case char-set:title-case char-set:letter
                char-set:digit char-set:letter+digit char-set:graphic char-set:printing
                char-set:whitespace char-set:iso-control char-set:punctuation char-set:symbol
                char-set:hex-digit char-set:blank char-set:ascii
                (char-set-complement char-set:letter)
                (char-set-adjoin (char-set-difference char-set:letter char-set:ascii) #\_)
                (char-set-xor char-set:lower-case char-set:ascii)))
(show (char-set-size (char-set-intersection char-set:ascii char-set:whitespace)))
