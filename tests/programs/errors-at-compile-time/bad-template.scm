(define-syntax all (syntax-rules () ((_ item ...) (list item))))
