;; Patterns and templates, which also work while the program runs.
(import (scheme base) (scheme write) (rnrs syntax-case) (only (rnrs conditions) condition-who))

(define-syntax show-twice
  (syntax-rules ()
    ((_ expression)
     (let-syntax ((early (lambda (form) #`'#,expression)))
       (write (syntax->datum expression))
       (write (equal? (early) (syntax->datum expression)))
       (newline)))))

(show-twice (syntax-case #'((a 1 2) (b) (c 3)) () (((name value ...) ...) #'(name ... value ... ...))))
(show-twice (syntax-case #'(1 2 3 4 . 5) () ((first middle ... last . tail) #'(tail last (middle ...)))))
(show-twice (syntax-case #'#(a "b" #\c) () (#(_ "c" _) 1) (#(x "b" y ...) #'#(y ... x))))
(show-twice (with-syntax (((x ...) '(1 2)) ((y ...) '(3 4))) #'((x y ...) ... (... ...))))
(show-twice #`(1 #,(+ 1 1) #,@#'(3 4) (unsyntax 5 6) . #,(+ 3 4)))
(show-twice #`#(a #,@(list 1 2) #`(b #,(c #,(+ 1 2)))))
(show-twice (map identifier? (generate-temporaries #'(1 (2)))))
(show-twice (list (bound-identifier=? #'a #'a) (bound-identifier=? #'a #'b) (identifier? 'a)))
(show-twice (guard (condition (#t (datum->syntax #'here (condition-who condition))))
              (syntax-case #'(culprit 1) () ((_) 0))))
