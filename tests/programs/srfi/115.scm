;; Regular expressions. The values follow from SRFI 115 and Unicode's annex 29.
(import (scheme base) (scheme write) (scheme regex) (only (srfi 14) char-set char-set:letter))
(include "expect.inc")
(define (listed found) (and found (regexp-match->list found)))
(define (search . arguments) (listed (apply regexp-search arguments)))
(define (matches . arguments) (listed (apply regexp-matches arguments)))

;; The leftmost match wins, and then the longest, unless something is not greedy.
(expect (search '(or "bcd" "ab" "abc") "xabcd") ("abc"))
(expect (search '(or "c" "abcd") "abcd") ("abcd"))
(expect (search '(: ($ (or "a" "ab")) ($ (? "bcd"))) "abcd") ("abcd" "a" "bcd"))
(expect (search '(: "<" ($ (*? any)) ">") "<a><b>") ("<a>" "a"))
(expect (search '(: (**? 2 4 "a") (?? "a")) "aaaa") ("aa"))
(expect (matches '(: ($ (*? any)) ">") "<a><b>") ("<a><b>" "<a><b"))
(expect (map (lambda (text) (regexp-matches? '(: (** 1 2 "a") (>= 2 "b") (= 1 "c")) text))
             '("abbc" "aabbbc" "aaabbc" "abc"))
        (#t #t #f #f))
(expect (search '(* (* (? "a"))) "aab") ("aa"))
(expect (search '(or) "a") #f)
(expect (search "" "a" 1) (""))

;; Submatches
(expect (matches '(* (or ($ "a") ($ "b") ($ "c"))) "aba") ("aba" "a" "b" #f))
(expect (matches '(: (w/nocapture ($ "a")) ($ "b")) "ab") ("ab" "b"))
(define found (regexp-search '(or (-> n "x") (: "=" (-> n (+ num)))) "a=42;"))
(expect (list (regexp-match-count found) (regexp-match-submatch found 'n)
              (regexp-match-submatch-start found 2) (regexp-match-submatch-end found 0))
        (2 "42" 2 4))
(expect-error (regexp-match-submatch found 3))
(expect-error (regexp-match-submatch found 'other))
(expect (search '(: ($ (+ alpha)) " " (backref 1) eow) "it is isle so so") ("so so" "so"))
(expect (search '(w/nocase (-> c any) (backref c)) "abéÉ") ("éÉ" "é"))
(expect (search '(: (* ($ (? "a"))) "b" (backref 1)) "c") #f)

;; Sets and case
(expect (regexp-extract '(+ (- (/ "az" #\0 #\4) ("aeiou"))) "vowel 0459") ("v" "w" "l" "04"))
(expect (regexp-extract `(+ (& ,char-set:letter (~ ascii))) "naïveté") ("ï" "é"))
(expect (regexp-extract '(w/ascii (+ alpha)) "naïve") ("na" "ve"))
(expect (regexp-extract '(w/nocase (or "σk" "ß")) "Σ\x212A; ςK \x1E9E; ss")
        ("Σ\x212A;" "ςK" "\x1E9E;"))
(expect (search '(w/ascii (w/nocase (or "k" "é"))) "\x212A;É") #f)
(expect (search '(w/nocase (~ ("Aab"))) "BbAac") ("c"))
(expect (search '(w/nocase (+ upper) (w/case "x")) "aλXx") ("aλXx"))
(expect (search '(w/nocase (+ (/ #\x100 #\x600))) "-aÿ") ("ÿ"))
(expect (regexp-extract (char-set->sre (char-set #\a #\b #\z)) "abcz") ("a" "b" "z"))

;; Boundaries
(expect (regexp-extract '(: bol (+ nonl) eol) "a\r\nb\rc\n") ("a" "b" "c"))
(expect (regexp-replace-all 'bol "a\r\nb" ">") ">a\r\n>b")
(expect (regexp-replace-all 'eol "a\r\nb" ";") "a;\r\nb;")
(expect (regexp-extract 'word "é_1, b") ("é_1" "b"))
(expect (regexp-extract '(word+ lower) "ab aB c") ("ab" "c"))
(expect (search '(: bos bow "b" eow eos) "abc" 1 2) ("b"))
(expect (regexp-extract '(: bos any) "abc") ("a"))
(expect (regexp-extract '(: nwb alpha nwb) "abc de") ("b"))
(expect (map string-length
             (regexp-extract 'grapheme (string-append "e\x301;\r\n\x1100;\x1161;\x11A8;"
                                                      "\x1F1EB;\x1F1F7;\x1F1EE;\x1F1F9;\x1F1EE;"
                                                      "\x1F469;\x1F3FD;\x200D;\x1F52C;")))
        (2 2 3 2 2 1 4))
(expect (search '(: bog "e" eog) "e\x301;") #f)

;; Looking around
(expect (regexp-extract '(: (look-behind "$" (* " ")) (+ num)) "1 $  23 $4") ("23" "4"))
(expect (regexp-extract '(: (neg-look-behind "-") word (neg-look-ahead "(")) "-a b f(c)") ("b" "c"))
(expect (search '(: "a" (look-ahead ($ (+ "b")))) "acabb") ("a" "bb"))
(expect (search '(: (look-behind ($ "a" any)) "c") "xbcabc") ("c" "ab"))

;; All the matches
(expect (regexp-fold '(+ num) (lambda (i m text all) (cons i all)) '() "a1b22c"
                     (lambda (i m text all) (list i m all)))
        (5 #f (2 0)))
(expect (regexp-split '(* ",") ",a,,b,") ("" "a" "b" ""))
(expect (regexp-split "," "a,b,c" 2) ("b" "c"))
(expect (map (lambda (text) (regexp-partition '(+ num) text)) '("" "1a2" "a1b"))
        (("") ("" "1" "a" "2") ("a" "1" "b")))
(expect (regexp-replace '(+ num) "1 2 3" "x" 0 #f 1) "1 x 3")
(expect (regexp-replace '($ num) "<a1b>" '(post 1 pre) 1 4) "ab1ab")
(expect (regexp-replace "x" "abc" "y" 1) "bc")
(expect (regexp-replace-all '(+ num)
                            "a1b22"
                            (lambda (m) (number->string (regexp-match-submatch-end m 0))))
        "a2b5")

;; Making them
(expect (let ((middle '("b" "c"))) (search (rx "a" ,@middle ,(regexp '(* "d"))) "abcdd")) ("abcdd"))
(expect (search (regexp->sre (rx (+ "a"))) "baa") ("aa"))
(expect (let* ((pattern (string #\a)) (before (search pattern "ab")))
          (string-set! pattern 0 #\b)
          (list before (search pattern "ab")))
        (("a") ("b")))
(expect (map valid-sre? '(nonsense (/ "a") (/ "za") (** 2 1 "a") (= -1 "a") (~ "ab") (-) (-> 1 "a")
                          (backref 1) (: . "a") () 7 (= 2000 (= 2000 "a")) (w/nocase) (and)))
        (#f #f #f #f #f #f #f #f #f #f #f #f #f #t #t))
(expect-error (regexp-search "a" "abc" 2 1))
(expect (cond-expand ((and regexp-non-greedy regexp-look-around regexp-backrefs regexp-unicode) #t)
                     (else #f))
        #t)
(report)
