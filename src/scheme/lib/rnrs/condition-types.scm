;;; The standard condition types. Each name is a definition of its own, so that a program has only
;;; those that it uses.

;;; (rnrs conditions)

(define &message (standard-condition-type '&message &condition 'message))
(define (make-message-condition message) (new-condition &message message))
(define (message-condition? object) (has-condition? '&message object))
(define (condition-message object) (standard-condition-field '&message 0 object))

(define &irritants (standard-condition-type '&irritants &condition 'irritants))
(define (make-irritants-condition irritants) (new-condition &irritants irritants))
(define (irritants-condition? object) (has-condition? '&irritants object))
(define (condition-irritants object) (standard-condition-field '&irritants 0 object))

(define &who (standard-condition-type '&who &condition 'who))
(define (make-who-condition who) (new-condition &who who))
(define (who-condition? object) (has-condition? '&who object))
(define (condition-who object) (standard-condition-field '&who 0 object))

(define &warning (standard-condition-type '&warning &condition))
(define (make-warning) (new-condition &warning))
(define (warning? object) (has-condition? '&warning object))

(define &serious (standard-condition-type '&serious &condition))
(define (make-serious-condition) (new-condition &serious))
(define (serious-condition? object) (has-condition? '&serious object))

(define &error (standard-condition-type '&error &serious))
(define (make-error) (new-condition &error))
(define (error? object) (has-condition? '&error object))

(define &violation (standard-condition-type '&violation &serious))
(define (make-violation) (new-condition &violation))
(define (violation? object) (has-condition? '&violation object))

(define &assertion (standard-condition-type '&assertion &violation))
(define (make-assertion-violation) (new-condition &assertion))
(define (assertion-violation? object) (has-condition? '&assertion object))

(define &non-continuable (standard-condition-type '&non-continuable &violation))
(define (make-non-continuable-violation) (new-condition &non-continuable))
(define (non-continuable-violation? object) (has-condition? '&non-continuable object))

(define &implementation-restriction
  (standard-condition-type '&implementation-restriction &violation))
(define (make-implementation-restriction-violation) (new-condition &implementation-restriction))
(define (implementation-restriction-violation? object)
  (has-condition? '&implementation-restriction object))

(define &lexical (standard-condition-type '&lexical &violation))
(define (make-lexical-violation) (new-condition &lexical))
(define (lexical-violation? object) (has-condition? '&lexical object))

(define &syntax (standard-condition-type '&syntax &violation 'form 'subform))
(define (make-syntax-violation form subform) (new-condition &syntax form subform))
(define (syntax-violation? object) (has-condition? '&syntax object))
(define (syntax-violation-form object) (standard-condition-field '&syntax 0 object))
(define (syntax-violation-subform object) (standard-condition-field '&syntax 1 object))

(define &undefined (standard-condition-type '&undefined &violation))
(define (make-undefined-violation) (new-condition &undefined))
(define (undefined-violation? object) (has-condition? '&undefined object))

;;; Input and output

(define &i/o (standard-condition-type '&i/o &error))
(define (make-i/o-error) (new-condition &i/o))
(define (i/o-error? object) (has-condition? '&i/o object))

(define &i/o-read (standard-condition-type '&i/o-read &i/o))
(define (make-i/o-read-error) (new-condition &i/o-read))
(define (i/o-read-error? object) (has-condition? '&i/o-read object))

(define &i/o-write (standard-condition-type '&i/o-write &i/o))
(define (make-i/o-write-error) (new-condition &i/o-write))
(define (i/o-write-error? object) (has-condition? '&i/o-write object))

(define &i/o-invalid-position (standard-condition-type '&i/o-invalid-position &i/o 'position))
(define (make-i/o-invalid-position-error position) (new-condition &i/o-invalid-position position))
(define (i/o-invalid-position-error? object) (has-condition? '&i/o-invalid-position object))
(define (i/o-error-position object) (standard-condition-field '&i/o-invalid-position 0 object))

(define &i/o-filename (standard-condition-type '&i/o-filename &i/o 'filename))
(define (make-i/o-filename-error filename) (new-condition &i/o-filename filename))
(define (i/o-filename-error? object) (has-condition? '&i/o-filename object))
(define (i/o-error-filename object) (standard-condition-field '&i/o-filename 0 object))

(define &i/o-file-protection (standard-condition-type '&i/o-file-protection &i/o-filename))
(define (make-i/o-file-protection-error filename) (new-condition &i/o-file-protection filename))
(define (i/o-file-protection-error? object) (has-condition? '&i/o-file-protection object))

(define &i/o-file-is-read-only
  (standard-condition-type '&i/o-file-is-read-only &i/o-file-protection))
(define (make-i/o-file-is-read-only-error filename) (new-condition &i/o-file-is-read-only filename))
(define (i/o-file-is-read-only-error? object) (has-condition? '&i/o-file-is-read-only object))

(define &i/o-file-already-exists (standard-condition-type '&i/o-file-already-exists &i/o-filename))
(define (make-i/o-file-already-exists-error filename)
  (new-condition &i/o-file-already-exists filename))
(define (i/o-file-already-exists-error? object) (has-condition? '&i/o-file-already-exists object))

(define &i/o-file-does-not-exist (standard-condition-type '&i/o-file-does-not-exist &i/o-filename))
(define (make-i/o-file-does-not-exist-error filename)
  (new-condition &i/o-file-does-not-exist filename))
(define (i/o-file-does-not-exist-error? object) (has-condition? '&i/o-file-does-not-exist object))

(define &i/o-port (standard-condition-type '&i/o-port &i/o 'port))
(define (make-i/o-port-error port) (new-condition &i/o-port port))
(define (i/o-port-error? object) (has-condition? '&i/o-port object))
(define (i/o-error-port object) (standard-condition-field '&i/o-port 0 object))

(define &i/o-decoding (standard-condition-type '&i/o-decoding &i/o-port))
(define (make-i/o-decoding-error port) (new-condition &i/o-decoding port))
(define (i/o-decoding-error? object) (has-condition? '&i/o-decoding object))

(define &i/o-encoding (standard-condition-type '&i/o-encoding &i/o-port 'char))
(define (make-i/o-encoding-error port char) (new-condition &i/o-encoding port char))
(define (i/o-encoding-error? object) (has-condition? '&i/o-encoding object))
(define (i/o-encoding-error-char object) (standard-condition-field '&i/o-encoding 1 object))

;;; Flonums

(define &no-infinities (standard-condition-type '&no-infinities &implementation-restriction))
(define (make-no-infinities-violation) (new-condition &no-infinities))
(define (no-infinities-violation? object) (has-condition? '&no-infinities object))

(define &no-nans (standard-condition-type '&no-nans &implementation-restriction))
(define (make-no-nans-violation) (new-condition &no-nans))
(define (no-nans-violation? object) (has-condition? '&no-nans object))
