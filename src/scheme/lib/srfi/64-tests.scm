;;; SRFI 64: tests, groups of them, and the choice of which to run.

;;; Specifiers

(define (test-match-name name) (lambda (runner) (equal? (test-runner-test-name runner) name)))

(define (test-match-nth first #!optional (count 1))
  (let ((calls 0))
    (lambda (runner)
      (set! calls (+ calls 1))
      (<= first calls (+ first count -1)))))

(define (test-specifier object)
  (cond ((procedure? object) object)
        ((exact-integer? object) (test-match-nth 1 object))
        ((string? object) (test-match-name object))
        (else (wrong-operand "expected a procedure, a count or a name, got" object))))

;; Every one is called, since some count their calls.
(define (matching-count specifiers runner)
  (count (lambda (matches?) (matches? runner)) specifiers))

(define (test-match-any . objects)
  (let ((specifiers (map test-specifier objects)))
    (lambda (runner) (positive? (matching-count specifiers runner)))))

(define (test-match-all . objects)
  (let ((specifiers (map test-specifier objects)))
    (lambda (runner) (= (matching-count specifiers runner) (length specifiers)))))

(define (test-skip . objects)
  (let ((runner (test-runner-get)))
    (set-runner-skipped! runner (cons (apply test-match-all objects) (runner-skipped runner)))))

(define (test-expect-fail . objects)
  (let ((runner (test-runner-get)))
    (set-runner-failing! runner (cons (apply test-match-all objects) (runner-failing runner)))))

(define (is-skipped-by? runner) (positive? (matching-count (runner-skipped runner) runner)))

(define-syntax test-with-runner
  (syntax-rules ()
    ((_ runner body ...) (parameterize ((test-runner-current runner)) body ...))))

(define (test-apply first . rest)
  (cond ((test-runner? first) (test-with-runner first (apply test-apply rest)))
        ((test-runner-current)
         => (lambda (runner)
              (let* ((operands (cons first rest))
                     (outer (runner-selection runner))
                     (inner (if (null? rest) outer (apply test-match-any (drop-right operands 1)))))
                (dynamic-wind (lambda () (set-runner-selection! runner inner))
                              (last operands)
                              (lambda () (set-runner-selection! runner outer))))))
        (else (let ((runner (test-runner-create)))
                (apply test-apply runner first rest)
                ((test-runner-on-final runner) runner)))))

;;; Groups

(define (begin-test-results! runner name)
  (test-result-clear runner)
  (when name (test-result-set! runner 'test-name name)))

(define (count-in-group! runner)
  (unless (null? (runner-groups runner))
    (let ((group (car (runner-groups runner))))
      (set-test-group-count! group (+ (test-group-count group) 1)))))

(define (count-result! runner kind)
  (define (increment! count-of set-count!) (set-count! runner (+ (count-of runner) 1)))
  (test-result-set! runner 'result-kind kind)
  (count-in-group! runner)
  (case kind
    ((pass) (increment! test-runner-pass-count set-runner-pass-count!))
    ((fail) (increment! test-runner-fail-count set-runner-fail-count!))
    ((xpass) (increment! test-runner-xpass-count set-runner-xpass-count!))
    ((xfail) (increment! test-runner-xfail-count set-runner-xfail-count!))
    (else (increment! test-runner-skip-count set-runner-skip-count!))))

;; A runner that is made here stays after its suite, since programs then ask it for its counts.
(define (test-begin name #!optional (count #f))
  (unless (test-runner-current) (test-runner-current (test-runner-create)))
  (let ((runner (test-runner-current)))
    (begin-test-results! runner name)
    ((test-runner-on-group-begin runner) runner name count)
    (count-in-group! runner)
    (let ((group (make-test-group name count 0 (runner-skipped runner) (runner-failing runner))))
      (set-runner-groups! runner (cons group (runner-groups runner))))))

(define (test-end #!optional (name #f))
  (let* ((runner (test-runner-get))
         (groups (runner-groups runner))
         (group (if (null? groups) (%fail "no group of tests is open" '()) (car groups)))
         (expected-count (test-group-expected-count group)))
    (when (and name (not (equal? name (test-group-name group))))
      ((test-runner-on-bad-end-name runner) runner (test-group-name group) name))
    (when (and expected-count (not (= expected-count (test-group-count group))))
      ((test-runner-on-bad-count runner) runner (test-group-count group) expected-count))
    ((test-runner-on-group-end runner) runner)
    (set-runner-skipped! runner (test-group-outer-skipped group))
    (set-runner-failing! runner (test-group-outer-failing group))
    (set-runner-groups! runner (cdr groups))
    (when (null? (cdr groups)) ((test-runner-on-final runner) runner))))

(define (run-test-group name thunk)
  (let ((runner (test-runner-current)))
    (when runner (begin-test-results! runner name))
    (if (and runner (is-skipped-by? runner))
        (count-result! runner 'skip)
        (dynamic-wind (lambda () (test-begin name)) thunk (lambda () (test-end name))))))

(define-syntax test-group
  (syntax-rules ()
    ((_ name body ...) (run-test-group name (lambda () body ... (%unspecified))))))

(define-syntax test-group-with-cleanup
  (syntax-rules ()
    ((_ name body ... cleanup)
     (test-group name
       (dynamic-wind (lambda () #f) (lambda () body ... (%unspecified)) (lambda () cleanup))))))

;;; Tests

;; A failure is placed at the program's own call, even if all the calls since have been inlined.
(define (note-test-place! runner)
  (let ((site (guard (failure (#t (error-object-site failure))) (%fail "where?" '()))))
    (when site
      (let ((place (%site-place site)))
        (test-result-set! runner 'source-file (vector-ref place 0))
        (test-result-set! runner 'source-line (vector-ref place 1))))))

;; `passes?` is given the runner. If it raises anything, the test has failed.
(define (run-test name form passes?)
  (let ((runner (test-runner-get)))
    (begin-test-results! runner name)
    (note-test-place! runner)
    (test-result-set! runner 'source-form form)
    (let* ((selected? (or (not (runner-selection runner)) ((runner-selection runner) runner)))
           (skipped? (or (is-skipped-by? runner) (not selected?)))
           (should-fail? (positive? (matching-count (runner-failing runner) runner))))
      (test-result-set! runner 'result-kind (cond (skipped? 'skip) (should-fail? 'xfail) (else #f)))
      ((test-runner-on-test-begin runner) runner)
      (count-result! runner
                     (cond (skipped? 'skip)
                           ((guard (object (#t (test-result-set! runner 'actual-error object) #f))
                              (passes? runner))
                            (if should-fail? 'xpass 'pass))
                           (else (if should-fail? 'xfail 'fail))))
      ((test-runner-on-test-end runner) runner)
      (%unspecified))))

(define (noted-result runner name value)
  (test-result-set! runner name value)
  value)

(define (run-assertion name form actual)
  (run-test name form (lambda (runner) (noted-result runner 'actual-value (actual)))))

(define (run-comparison name form same? expected actual)
  (run-test name form
            (lambda (runner)
              (same? (noted-result runner 'expected-value (expected))
                     (noted-result runner 'actual-value (actual))))))

;; A type that is a procedure is a predicate. Any other type stands for every error.
(define (run-error-test name form type actual)
  (run-test name form
            (lambda (runner)
              (let ((type (noted-result runner 'expected-error (type))))
                (guard (object (#t (test-result-set! runner 'actual-error object)
                                   (or (not (procedure? type)) (type object))))
                  (test-result-set! runner 'actual-value (actual))
                  #f)))))

(define-syntax test-assert
  (syntax-rules ()
    ((_ name actual) (run-assertion name 'actual (lambda () actual)))
    ((_ actual) (test-assert #f actual))))

(define-syntax test-comparison
  (syntax-rules ()
    ((_ same? name expected actual)
     (run-comparison name 'actual same? (lambda () expected) (lambda () actual)))
    ((_ same? expected actual) (test-comparison same? #f expected actual))))

(define-syntax test-eq (syntax-rules () ((_ operand ...) (test-comparison eq? operand ...))))
(define-syntax test-eqv (syntax-rules () ((_ operand ...) (test-comparison eqv? operand ...))))
(define-syntax test-equal (syntax-rules () ((_ operand ...) (test-comparison equal? operand ...))))

(define (is-within? expected actual margin)
  (and (<= (- (real-part expected) margin) (real-part actual) (+ (real-part expected) margin))
       (<= (- (imag-part expected) margin) (imag-part actual) (+ (imag-part expected) margin))))

(define-syntax test-approximate
  (syntax-rules ()
    ((_ operand ... margin)
     (test-comparison (lambda (expected actual) (is-within? expected actual margin)) operand ...))))

(define-syntax test-error
  (syntax-rules ()
    ((_ name type actual) (run-error-test name 'actual (lambda () type) (lambda () actual)))
    ((_ type actual) (test-error #f type actual))
    ((_ actual) (test-error #f #t actual))))
