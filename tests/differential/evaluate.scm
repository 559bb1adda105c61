;;; Evaluates the forms of the file that is named, one at a time.

(call-with-input-file (cadr (command-line))
  (lambda (port)
    (do ((form (read port) (read port)))
        ((eof-object? form))
      (eval form (interaction-environment)))))
