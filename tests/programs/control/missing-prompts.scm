;; Control operators fail when what they look for is not there.
(import (scheme base) (scheme write) (pronk control))
(define-syntax failure
  (syntax-rules ()
    ((_ e) (guard (c ((error-object? c) (error-object-message c))) e 'no-failure))))
(for-each (lambda (message) (display message) (newline))
          (list (failure (abort-to-prompt 'nowhere))
                (failure (shift k 1))
                (failure (let ((late (let/ec k k))) (late 1)))))
