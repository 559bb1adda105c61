(define-library (pronk control)
  (export
   make-prompt-tag call-with-prompt abort-to-prompt reset shift call-with-escape-continuation
   (rename call-with-escape-continuation call/ec) let/ec))
