;;; R6RS's custom ports, which read and write through the program's own procedures.

;; A port that reads if it has `fetch`, and writes if it has `deliver`: see waiting.scm.
(define (make-controlled-port binary? fetch deliver flush close control)
  (let ((port (cond ((not deliver) (%open-fed-port binary?))
                    ((not fetch) (%open-drained-port binary?))
                    (else (%join-ports (%open-fed-port binary?) (%open-drained-port binary?)))))
        (deliver-in-place (lambda (chunk) (give-back-read-ahead! control) (deliver chunk))))
    (set-controlled-port! control port)
    (set-port-server! port
                      (make-port-server fetch (and deliver deliver-in-place) flush close control))
    port))

;; A write goes where the program has read up to. Without positions, the two directions are apart.
(define (give-back-read-ahead! control)
  (let ((port (controlled-port control))
        (locate (control-locate control))
        (seek (control-seek control)))
    (when (and locate seek (< 0 (bytes-read-ahead port)))
      (seek (locate (bytes-read-ahead port)))
      (%port-discard! port))))

;;; Calling the program's procedures

(define (checked-transfer count least most)
  (if (and (%fixnum? count) (<= least count most))
      count
      (%fail (string-append "expected a count from " (number->string least) " to "
                            (number->string most) " from the port's procedure, got")
             (list count))))

(define (custom-fetch read! binary? size)
  (let ((room (if binary? (make-bytevector size) (make-string size))))
    (lambda ()
      (let ((count (checked-transfer (read! room 0 size) 0 size)))
        (cond ((eq? count 0) (eof-object))
              (binary? (bytevector-copy room 0 count))
              (else (substring room 0 count)))))))

;; A procedure that took nothing would be offered the same for ever.
(define (custom-deliver write!)
  (lambda (chunk)
    (let ((size (if (string? chunk) (string-length chunk) (bytevector-length chunk))))
      (let offer ((start 0))
        (when (< start size)
          (let ((count (- size start)))
            (offer (+ start (checked-transfer (write! chunk start count) 1 count)))))))))

(define (make-custom-port binary? name read! write! get-position set-position! close)
  ;; Nothing can be subtracted from the position of a textual port. So if it has one, it reads a
  ;; character at a time, and keeps the position from before the last.
  (define keeps-position? (and get-position (not binary?)))
  (define position-before-read #f)
  (define (fetcher)
    (let ((fetch (custom-fetch read! binary? (if keeps-position? 1 4096))))
      (lambda ()
        (when keeps-position? (set! position-before-read (get-position)))
        (fetch))))
  (define (locate read-ahead)
    (if (and keeps-position? (< 0 read-ahead))
        position-before-read
        (let ((position (get-position)))
          (cond ((not binary?) position)
                ((exact-integer? position) (- position read-ahead))
                (else (wrong-operand "expected an exact integer as the position, got" position))))))
  (unless (string? name) (wrong-operand "expected a string, got" name))
  (for-each (lambda (procedure) (when procedure (require-procedure procedure)))
            (list get-position set-position! close))
  (make-controlled-port binary? (and read! (fetcher)) (and write! (custom-deliver write!))
                        values (or close values)
                        (make-port-control #f #f #f (and get-position locate) set-position!)))

;;; The six sorts

(define (make-custom-binary-input-port name read! get-position set-position! close)
  (require-procedure read!)
  (make-custom-port #t name read! #f get-position set-position! close))

(define (make-custom-textual-input-port name read! get-position set-position! close)
  (require-procedure read!)
  (make-custom-port #f name read! #f get-position set-position! close))

(define (make-custom-binary-output-port name write! get-position set-position! close)
  (require-procedure write!)
  (make-custom-port #t name #f write! get-position set-position! close))

(define (make-custom-textual-output-port name write! get-position set-position! close)
  (require-procedure write!)
  (make-custom-port #f name #f write! get-position set-position! close))

(define (make-custom-binary-input/output-port name read! write! get-position set-position! close)
  (require-procedure read!)
  (require-procedure write!)
  (make-custom-port #t name read! write! get-position set-position! close))

(define (make-custom-textual-input/output-port name read! write! get-position set-position! close)
  (require-procedure read!)
  (require-procedure write!)
  (make-custom-port #f name read! write! get-position set-position! close))
