;;; Evaluation. A program that mentions anything in this file needs the compiler while it runs.
;;;
;;; The compiler only ever makes thunks, which are called from here. So no frame of Rust lies
;;; between two frames of Scheme, and continuations, handlers and tail calls pass through `eval`.

(define-record-type <environment>
  (make-environment module)
  environment?
  (module environment-module))

;; The continuation shows the compiler all that the running code holds, so it can free the rest.
(define (ask-compiler . request)
  (%if-for-macros
   (%apply ask-expander request)
   (%capture frames (%ask-host (cons frames request)))))

;; The compiler makes no code for a simple form, but says what is left to do of it.
(define (compile-datum datum #!optional (environment (interaction-environment)))
  (let ((answer (ask-compiler 'compile datum (checked-module environment))))
    (cond ((procedure? answer) answer)
          ((car answer) (lambda () (%apply (cadr answer) (cddr answer))))
          (else (lambda () (cdr answer))))))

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

;; Programs ask for the same environment in a loop, so modules that import only the reports'
;; libraries are kept. Each environment is a child of one, and has its own definitions.
(define report-modules '())

(define (report-library? set)
  (and (pair? set) (list? set) (memq (car set) '(scheme rnrs)) (every symbol? set)))

(define (imports-for sets)
  (cond ((not (every report-library? sets)) (module-importing sets))
        ((assoc sets report-modules) => cdr)
        (else (let ((module (module-importing sets)))
                (set! report-modules (alist-cons (map list-copy sets) module report-modules))
                module))))

(define (environment . import-sets)
  (make-environment (ask-compiler 'new-module (imports-for import-sets))))

;; It asks for nothing, so a program that never evaluates anything never wakes the compiler.
(define the-interaction-environment
  (make-environment #f))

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

;; SRFI 64's.
(define (test-read-eval-string text)
  (let* ((port (open-input-string text)) (form (read port)))
    (unless (eof-object? (peek-char port)) (wrong-operand "expected one datum alone, got" text))
    (eval form)))

;; Each batch of forms gives the index of the next form to compile, or a list of the last one's value.
(define (evaluate-forms script next)
  (if (pair? next)
      (car next)
      (evaluate-forms script ((ask-compiler 'compile-forms script next)))))

(define (load file #!optional (environment (interaction-environment)))
  (let ((script (ask-compiler 'read file (checked-module environment))))
    (evaluate-forms script 0)
    (ask-compiler 'close script)))

;; A program that mentions `load` calls this after its first batch.
(define (evaluate-program next)
  (evaluate-forms #f next))

;; The REPL calls this after an error or an interrupt has stopped a form where it was.
(define (abandon-extents!)
  (set! current-extent outermost-extent))
