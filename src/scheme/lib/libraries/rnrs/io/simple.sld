(define-library (rnrs io simple)
  (export-from (except (rnrs files) file-exists? delete-file))
  (export eof-object eof-object? input-port? output-port? current-input-port current-output-port
          current-error-port (rename r6rs:call-with-input-file call-with-input-file)
          (rename r6rs:call-with-output-file call-with-output-file)
          (rename r6rs:with-input-from-file with-input-from-file)
          (rename r6rs:with-output-to-file with-output-to-file)
          (rename r6rs:open-input-file open-input-file)
          (rename r6rs:open-output-file open-output-file) close-input-port close-output-port
          read-char peek-char read write-char newline (rename r6rs:display display)
          (rename r6rs:write write)))
