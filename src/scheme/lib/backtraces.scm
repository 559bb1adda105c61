;;; Where an object was raised, and by way of which calls. Only a program that imports (pronk errors)
;;; reaches this file, so no other pays for the recording.

(define-record-type <place>
  (make-place file line column procedure)
  place?
  (file place-file)
  (line place-line)
  (column place-column)
  (procedure place-procedure))

(define (site->place site)
  (let* ((fields (%site-place site)) (procedure (vector-ref fields 3)))
    (make-place (vector-ref fields 0) (vector-ref fields 1) (vector-ref fields 2)
                (and procedure (string->symbol procedure)))))

;; These bound what one raise costs.
(define most-recorded-sites 32)
(define most-searched-extents 100)

;; For each error object that has been raised, the sites that led to its first raise.
(define recorded-backtraces
  (begin (set! raise-observer record-backtrace!)
         (%make-weak-table 'eq)))

(define (record-backtrace! object)
  (when (and (error-object? object) (not (%table-ref recorded-backtraces object #f)))
    (%table-set! recorded-backtraces object
                 (%current-backtrace (error-object-site object)
                                     (frames-beneath-prompts current-extent most-searched-extents)
                                     most-recorded-sites))))

;; An error that has come from a worker is not in the table, but has its own site.
(define (sites-of-error object)
  (unless (error-object? object) (wrong-operand "expected an error object, got" object))
  (cond ((%table-ref recorded-backtraces object #f))
        ((error-object-site object) => list)
        (else '())))

(define (error-object-backtrace object)
  (map site->place (sites-of-error object)))

(define (error-object-place object)
  (let ((sites (sites-of-error object)))
    (and (pair? sites) (site->place (car sites)))))
