;;; SRFI 64: the runners of tests, and what they report.

(define-record-type test-runner
  (new-test-runner)
  test-runner?
  (pass-count test-runner-pass-count set-runner-pass-count!)
  (fail-count test-runner-fail-count set-runner-fail-count!)
  (xpass-count test-runner-xpass-count set-runner-xpass-count!)
  (xfail-count test-runner-xfail-count set-runner-xfail-count!)
  (skip-count test-runner-skip-count set-runner-skip-count!)
  (groups runner-groups set-runner-groups!)             ; those that are open, innermost first
  (skipped runner-skipped set-runner-skipped!)          ; the specifiers of `test-skip`
  (failing runner-failing set-runner-failing!)          ; those of `test-expect-fail`
  (selection runner-selection set-runner-selection!)    ; that of `test-apply`, or #f
  (results test-result-alist set-runner-results!)
  (aux-value test-runner-aux-value test-runner-aux-value!)
  (on-test-begin test-runner-on-test-begin test-runner-on-test-begin!)
  (on-test-end test-runner-on-test-end test-runner-on-test-end!)
  (on-group-begin test-runner-on-group-begin test-runner-on-group-begin!)
  (on-group-end test-runner-on-group-end test-runner-on-group-end!)
  (on-bad-count test-runner-on-bad-count test-runner-on-bad-count!)
  (on-bad-end-name test-runner-on-bad-end-name test-runner-on-bad-end-name!)
  (on-final test-runner-on-final test-runner-on-final!))

(define-record-type open-test-group
  (make-test-group name expected-count count outer-skipped outer-failing)
  open-test-group?
  (name test-group-name)
  (expected-count test-group-expected-count)
  (count test-group-count set-test-group-count!)
  (outer-skipped test-group-outer-skipped)
  (outer-failing test-group-outer-failing))

(define (test-runner-group-stack runner) (map test-group-name (runner-groups runner)))
(define (test-runner-group-path runner) (reverse (test-runner-group-stack runner)))

(define (test-runner-reset runner)
  (for-each (lambda (set-count!) (set-count! runner 0))
            (list set-runner-pass-count! set-runner-fail-count! set-runner-xpass-count!
                  set-runner-xfail-count! set-runner-skip-count!))
  (for-each (lambda (set-list!) (set-list! runner '()))
            (list set-runner-groups! set-runner-skipped! set-runner-failing! set-runner-results!))
  (set-runner-selection! runner #f))

(define (test-runner-null)
  (let ((runner (new-test-runner)))
    (test-runner-reset runner)
    (test-runner-aux-value! runner #f)
    (for-each (lambda (set-hook!) (set-hook! runner (lambda operands #f)))
              (list test-runner-on-test-begin! test-runner-on-test-end! test-runner-on-group-begin!
                    test-runner-on-group-end! test-runner-on-bad-count!
                    test-runner-on-bad-end-name! test-runner-on-final!))
    runner))

(define (test-runner-simple)
  (let ((runner (test-runner-null)))
    (test-runner-on-test-begin! runner test-on-test-begin-simple)
    (test-runner-on-test-end! runner test-on-test-end-simple)
    (test-runner-on-group-begin! runner test-on-group-begin-simple)
    (test-runner-on-group-end! runner test-on-group-end-simple)
    (test-runner-on-bad-count! runner test-on-bad-count-simple)
    (test-runner-on-bad-end-name! runner test-on-bad-end-name-simple)
    (test-runner-on-final! runner test-on-final-simple)
    runner))

(define test-runner-current (make-parameter #f))
(define test-runner-factory (make-parameter test-runner-simple))

(define (test-runner-create) ((test-runner-factory)))

(define (test-runner-get)
  (or (test-runner-current) (%fail "there is no test runner; `test-begin` makes one" '())))

;;; The results of the latest test

(define (test-result-ref runner name #!optional (default #f))
  (cond ((assq name (test-result-alist runner)) => cdr)
        (else default)))

(define (test-result-remove runner name)
  (set-runner-results! runner (alist-delete name (test-result-alist runner) eq?)))

(define (test-result-set! runner name value)
  (test-result-remove runner name)
  (set-runner-results! runner (alist-cons name value (test-result-alist runner))))

(define (test-result-clear runner) (set-runner-results! runner '()))
(define (test-runner-test-name runner) (test-result-ref runner 'test-name ""))

(define (test-result-kind #!optional (runner (test-runner-get)))
  (test-result-ref runner 'result-kind))

(define (test-passed? #!optional (runner (test-runner-get)))
  (and (memq (test-result-kind runner) '(pass xpass)) #t))

;;; The simple runner

(define (print-test-line . parts)
  (for-each display parts)
  (newline))

;; The program goes on, since further suites may follow, and fails when it ends.
(define (report-test-failure . parts)
  (%set-exit-status! 1)
  (apply print-test-line parts))

(define (print-test-result runner label name)
  (let ((result (assq name (test-result-alist runner))))
    (when result
      (display label)
      (let ((value (cdr result)))
        (if (error-object? value)
            (display (%describe-error (error-object-message value) (error-object-irritants value)))
            (write value)))
      (newline))))

(define (test-place runner)
  (let ((file (test-result-ref runner 'source-file)))
    (if file
        (string-append file ":" (number->string (test-result-ref runner 'source-line)) ": ")
        "")))

(define (test-on-test-begin-simple runner) #f)
(define (test-on-group-end-simple runner) #f)

(define (test-on-group-begin-simple runner name count)
  (when (null? (runner-groups runner))
    (print-test-line "%%%% Starting test " name)))

(define (test-on-test-end-simple runner)
  (let ((kind (test-result-kind runner)) (name (test-runner-test-name runner)))
    (when (memq kind '(fail xpass))
      (report-test-failure (test-place runner) (if (eq? kind 'fail) "FAIL" "XPASS")
                           (if (equal? name "") "" " ") name)
      (print-test-result runner "  form:     " 'source-form)
      (print-test-result runner "  expected: " 'expected-value)
      (print-test-result runner "  actual:   " 'actual-value)
      (print-test-result runner "  raised:   " 'actual-error))))

(define (test-on-bad-count-simple runner count expected-count)
  (report-test-failure "FAIL: the group had " count " tests, and not " expected-count))

(define (test-on-bad-end-name-simple runner begin-name end-name)
  (error "test-end: the name is not that of the open group:" end-name begin-name))

(define (test-on-final-simple runner)
  (for-each (lambda (label count-of)
              (unless (zero? (count-of runner)) (print-test-line label (count-of runner))))
            '("# of expected passes      " "# of expected failures    " "# of unexpected successes "
              "# of unexpected failures  " "# of skipped tests        ")
            (list test-runner-pass-count test-runner-xfail-count test-runner-xpass-count
                  test-runner-fail-count test-runner-skip-count)))
