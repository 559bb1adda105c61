(define-library (rnrs io ports)
  (export-from (except (rnrs files) file-exists? delete-file))
  (export eof-object eof-object? input-port? output-port? current-input-port current-output-port
          current-error-port file-options buffer-mode buffer-mode? latin-1-codec utf-8-codec
          utf-16-codec eol-style native-eol-style &i/o-decoding make-i/o-decoding-error
          i/o-decoding-error? &i/o-encoding make-i/o-encoding-error i/o-encoding-error?
          i/o-encoding-error-char error-handling-mode make-transcoder native-transcoder
          transcoder-codec transcoder-eol-style transcoder-error-handling-mode bytevector->string
          string->bytevector port? port-transcoder textual-port? binary-port? transcoded-port
          port-has-port-position? port-position port-has-set-port-position!? set-port-position!
          close-port call-with-port port-eof? open-file-input-port open-bytevector-input-port
          open-string-input-port standard-input-port get-u8 lookahead-u8 get-bytevector-n
          get-bytevector-n! get-bytevector-some get-bytevector-all get-char lookahead-char
          get-string-n get-string-n! get-string-all get-line get-datum flush-output-port
          output-port-buffer-mode open-file-output-port open-bytevector-output-port
          call-with-bytevector-output-port open-string-output-port call-with-string-output-port
          standard-output-port standard-error-port put-u8 put-bytevector put-char put-string
          put-datum open-file-input/output-port make-custom-binary-input-port
          make-custom-textual-input-port make-custom-binary-output-port
          make-custom-textual-output-port make-custom-binary-input/output-port
          make-custom-textual-input/output-port))
