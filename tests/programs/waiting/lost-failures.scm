;; A failure is reported, while the other fibres go on, once nothing can join its fibre.
(import (scheme base) (scheme write) (pronk fibers))

(define errors (open-output-string))
(define (lines) (let ((port (open-input-string (get-output-string errors))))
                  (do ((line (read-line port) (read-line port)) (lines '() (cons line lines)))
                      ((eof-object? line) (reverse lines)))))
(define (headlines)
  (let keep ((lines (lines)))
    (cond ((null? lines) '())
          ((char=? (string-ref (car lines) 0) #\e) (cons (car lines) (keep (cdr lines))))
          (else (keep (cdr lines))))))
(define (await-reports count) (do () ((>= (length (headlines)) count)) (sleep 0.01)))

(define held #f)

(define (main)
  (let ((joined-late (spawn (lambda () (raise 'joined-late)))))
    (set! held (spawn (lambda () (raise 'dropped-later))))
    (spawn (lambda () (car 0)))
    (await-reports 1)
    (write (list (length (headlines)) (fiber-done? held) (guard (e (#t e)) (join joined-late))))
    (newline)
    (set! held #f)
    (await-reports 2)))

(guard (e (#t (write (error-object-message e)) (newline)))
  (parameterize ((current-error-port errors)) (run-fibers main)))
(for-each (lambda (line) (write-string line) (newline)) (cons (cadr (lines)) (headlines)))
