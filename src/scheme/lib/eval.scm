;;; Evaluation. A program that mentions anything in this file needs the compiler while it runs.
;;;
;;; The compiler only ever makes thunks, which are called from here. So no frame of Rust lies
;;; between two frames of Scheme, and continuations, handlers and tail calls pass through `eval`.

(define-record-type <environment>
  (make-environment module)
  environment?
  (module environment-module))

(define (ask-compiler . request)
  (%ask-host (list->vector request)))

(define (compile-datum datum #!optional (environment (interaction-environment)))
  (ask-compiler 'compile datum (checked-module environment)))

(define-tail-calling eval
  (lambda (datum #!optional environment) ((compile-datum datum environment)))
  ((_ datum) ((compile-datum datum)))
  ((_ datum environment) ((compile-datum datum environment))))

(define (checked-module environment)
  (if (environment? environment)
      (environment-module environment)
      (%fail "expected an environment, got" (list environment))))

;; The thunk runs the libraries that nothing has imported before.
(define (module-importing import-sets)
  (let ((module (ask-compiler 'new-module #f)))
    ((ask-compiler 'import import-sets module))
    module))

;; Programs ask for the same environment in a loop, so modules that import only the report's
;; libraries are kept. Each environment is a child of one, and has its own definitions.
(define report-modules '())

(define (report-library? set)
  (and (list? set) (= (length set) 2) (eq? (car set) 'scheme)))

(define (imports-for sets)
  (cond ((not (every report-library? sets)) (module-importing sets))
        ((assoc sets report-modules) => cdr)
        (else (let ((module (module-importing sets)))
                (set! report-modules (alist-cons (map list-copy sets) module report-modules))
                module))))

(define (environment . import-sets)
  (make-environment (ask-compiler 'new-module (imports-for import-sets))))

(define the-interaction-environment
  (make-environment (ask-compiler 'interaction-module)))

(define (interaction-environment)
  the-interaction-environment)

(define (check-report-version version)
  (unless (eqv? version 5)
    (%fail "expected version 5, got" (list version))))

(define (scheme-report-environment version)
  (check-report-version version)
  (environment '(scheme r5rs)))

(define (null-environment version)
  (check-report-version version)
  (environment '(only (scheme r5rs)
                      and begin case cond define define-syntax delay do if lambda let let*
                      let-syntax letrec letrec-syntax or quasiquote quote set! syntax-rules)))

;; Each form is compiled after the one before it has run, which may have loaded its macros.
(define (evaluate-in-order forms module)
  (for-each (lambda (form) ((ask-compiler 'compile-read form module))) forms))

(define (load file #!optional (environment (interaction-environment)))
  (let* ((module (checked-module environment))
         (contents (ask-compiler 'read file))
         (forms (car contents))
         (faulty-file (cdr contents)))
    ((ask-compiler 'foresee forms module))
    (evaluate-in-order forms module)
    (when faulty-file (ask-compiler 'refuse faulty-file))))

;; This is all that a program which mentions `load` does, after its imports.
(define (evaluate-program)
  (evaluate-in-order (ask-compiler 'program-forms) (ask-compiler 'interaction-module)))

;; The REPL calls this after an error or an interrupt has stopped a form where it was.
(define (abandon-extents!)
  (set! current-extent outermost-extent))
