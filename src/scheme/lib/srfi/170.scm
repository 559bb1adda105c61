;;; SRFI 170: the file system, and the state of the process.

(define (posix-error-message object)
  (system-error-reason object)
  (error-object-message object))

;;; Times

(define-record-type <time>
  (new-time type second nanosecond)
  time?
  (type time-type)
  (second time-second)
  (nanosecond time-nanosecond))

(define time-utc 'time-utc)
(define time-monotonic 'time-monotonic)

;; The order of the operands is SRFI 19's.
(define (make-time type nanosecond second)
  (unless (memq type '(time-utc time-monotonic))
    (wrong-operand "expected time-utc or time-monotonic, got" type))
  (new-time type
            (+ second (floor-quotient nanosecond 1000000000))
            (floor-remainder nanosecond 1000000000)))

(define (read-clock type)
  (let ((time (%clock-time (eq? type 'time-monotonic))))
    (new-time type (car time) (cdr time))))

(define (posix-time) (read-clock 'time-utc))
(define (monotonic-time) (read-clock 'time-monotonic))

;;; Ports

(define binary-input 'binary-input)
(define textual-input 'textual-input)
(define binary-output 'binary-output)
(define textual-output 'textual-output)
(define binary-input/output 'binary-input/output)

(define buffer-none 'none)
(define buffer-block 'block)
(define buffer-line 'line)

(define open/read 1)
(define open/write 2)
(define open/append 4)
(define open/create 8)
(define open/exclusive 16)
(define open/nofollow 32)
(define open/truncate 64)

;; Calls `(open flags)` to make a binary port that goes the right way.
(define (open-port-of-type type open)
  (define (binary flags) (with-descriptors (open flags)))
  (case type
    ((binary-input) (binary open/read))
    ((binary-output) (binary open/write))
    ((binary-input/output) (binary (+ open/read open/write)))
    ((textual-input) (%hand-over-port (binary open/read) #f))
    ((textual-output) (%hand-over-port (binary open/write) #f))
    (else (wrong-operand "expected a type of port, such as textual-input, got" type))))

(define (srfi-170:open-file name type flags #!optional (permissions #o666) (buffering 'block))
  (open-port-of-type type (lambda (way) (%open-file-with name (+ way flags) permissions buffering))))

(define (fd->port descriptor type #!optional (buffering 'block))
  (open-port-of-type type (lambda (way) (%open-descriptor descriptor way buffering))))

(define (terminal? port) (%terminal-port? port))

;; A file that is named by a port is to have all that has been written to it.
(define (settled-file file)
  (when (output-port? file) (flush-output-port file))
  file)

;;; Names

(define (create-directory name #!optional (permissions #o775)) (%create-directory name permissions))
(define (create-fifo name #!optional (permissions #o664)) (%create-fifo name permissions))
(define (create-hard-link old new) (%create-hard-link old new))
(define (create-symlink target name) (%create-symlink target name))
(define (read-symlink name) (%read-symlink name))
(define (rename-file old new) (%rename-file old new))
(define (delete-directory name) (%delete-directory name))
(define (real-path name) (%real-path name))

;;; What is kept about a file

(define-record-type file-info
  (make-file-info status)
  file-info?
  (status file-info-status))

(define (srfi-170:file-info file follow?)
  (make-file-info (%file-status (settled-file file) (and follow? #t))))

(define-inline (file-info-field info field) (%file-status-ref (file-info-status info) field))

(define (file-info-time info field)
  (new-time 'time-utc (file-info-field info field) (file-info-field info (+ field 1))))

(define (file-info:device info) (file-info-field info 0))
(define (file-info:inode info) (file-info-field info 1))
(define (file-info:mode info) (file-info-field info 2))
(define (file-info:nlinks info) (file-info-field info 3))
(define (file-info:uid info) (file-info-field info 4))
(define (file-info:gid info) (file-info-field info 5))
(define (file-info:rdev info) (file-info-field info 6))
(define (file-info:size info) (file-info-field info 7))
(define (file-info:blksize info) (file-info-field info 8))
(define (file-info:blocks info) (file-info-field info 9))
(define (file-info:atime info) (file-info-time info 10))
(define (file-info:mtime info) (file-info-time info 12))
(define (file-info:ctime info) (file-info-time info 14))

(define (file-of-type? info type) (= (bitwise-and (file-info:mode info) #o170000) type))

(define (file-info-fifo? info) (file-of-type? info #o010000))
(define (file-info-directory? info) (file-of-type? info #o040000))
(define (file-info-device? info) (or (file-of-type? info #o020000) (file-of-type? info #o060000)))
(define (file-info-regular? info) (file-of-type? info #o100000))
(define (file-info-symlink? info) (file-of-type? info #o120000))
(define (file-info-socket? info) (file-of-type? info #o140000))

(define owner/unchanged #f)
(define group/unchanged #f)
(define time/now #t)
(define time/unchanged #f)

(define (set-file-mode name permissions) (%set-file-mode! name permissions))
(define (set-file-owner name user group) (%set-file-owner! name user group))

(define (set-file-times name #!optional (access time/now) (modification time/now))
  (define (as-operand time)
    (cond ((boolean? time) time)
          ((and (time? time) (eq? (time-type time) 'time-utc))
           (cons (time-second time) (time-nanosecond time)))
          (else (wrong-operand "expected a time of the type time-utc, got" time))))
  (%set-file-times! name (as-operand access) (as-operand modification)))

(define (truncate-file file size) (%truncate-file (settled-file file) size))
(define (file-space file) (%file-space file))

;;; Directories

(define (directory-files directory #!optional (dot-files? #f))
  (let ((names (with-descriptors (%directory-names directory))))
    (if dot-files? names (remove (lambda (name) (char=? (string-ref name 0) #\.)) names))))

(define (make-directory-files-generator directory #!optional (dot-files? #f))
  (list->generator (directory-files directory dot-files?)))

(define-record-type directory
  (make-directory-object names)
  directory-object?
  (names directory-object-names set-directory-object-names!)) ; a generator, or #f once it is closed

(define (open-directory directory #!optional (dot-files? #f))
  (make-directory-object (make-directory-files-generator directory dot-files?)))

(define (read-directory object)
  ((or (directory-object-names object) (%fail "the directory is closed" '()))))

(define (close-directory object) (set-directory-object-names! object #f))

;;; Temporary files

(define temp-file-prefix
  (make-parameter
   (let ((folder (get-environment-variable "TMPDIR")))
     (string-append (if (member folder '(#f "")) "/tmp" folder) "/" (number->string (pid))))))

(define most-temporary-names 1000)

;; No two calls in this process give the same name, and another process is unlikely to guess it.
(define (temporary-name prefix)
  (string-append prefix "." (number->string (%unique-number))
                 "." (number->string (cdr (%clock-time #t)) 16)))

(define (call-with-temporary-filename maker #!optional (prefix (temp-file-prefix)))
  (define (exists-error? object)
    (and (system-error? object) (eq? (system-error-name object) 'EEXIST)))
  (let try ((tries 0))
    (when (= tries most-temporary-names) (wrong-operand "no name was free with the prefix" prefix))
    (let ((results (guard (failure ((exists-error? failure) '(#f)))
                     (call-with-values (lambda () (maker (temporary-name prefix))) list))))
      (if (equal? (take results 1) '(#f)) (try (+ tries 1)) (apply values results)))))

(define (create-temp-file #!optional (prefix (temp-file-prefix)))
  (call-with-temporary-filename
   (lambda (name)
     (close-port (srfi-170:open-file name binary-output (+ open/create open/exclusive) #o600))
     name)
   prefix))

;;; The process

;; The mask can only be read by setting it. Meanwhile it is one that gives nothing away.
(define (umask)
  (let ((mask (%swap-umask! #o077)))
    (%swap-umask! mask)
    mask))

(define (set-umask! mask)
  (%swap-umask! mask)
  (%unspecified))

(define (current-directory) (%current-directory))
(define (set-current-directory! name) (%set-current-directory! name))
(define (nice #!optional (change 1)) (%add-niceness! change))

(define (pid) (list-ref (%process-ids) 0))
(define (user-uid) (list-ref (%process-ids) 1))
(define (user-gid) (list-ref (%process-ids) 2))
(define (user-effective-uid) (list-ref (%process-ids) 3))
(define (user-effective-gid) (list-ref (%process-ids) 4))
(define (user-supplementary-gids) (list-tail (%process-ids) 5))

(define (set-environment-variable! name value)
  (unless (string? value) (wrong-operand "expected a string, got" value))
  (%set-environment-variable! name value))

(define (delete-environment-variable! name) (%set-environment-variable! name #f))

;;; Users and groups

(define-record-type <user-info>
  (make-user-info name uid gid home-dir shell full-name)
  user-info?
  (name user-info:name)
  (uid user-info:uid)
  (gid user-info:gid)
  (home-dir user-info:home-dir)
  (shell user-info:shell)
  (full-name user-info:full-name))

(define (user-info user)
  (let ((entry (%user-entry user)))
    (and entry (apply make-user-info (vector->list entry)))))

;; In the first part, an ampersand stands for the user's name with a capital.
(define (user-info:parsed-full-name info)
  (let ((parts (string-split (user-info:full-name info) ","))
        (name (string-copy (user-info:name info))))
    (when (and (< 0 (string-length name)) (char<=? #\a (string-ref name 0) #\z))
      (string-set! name 0 (char-upcase (string-ref name 0))))
    (if (null? parts)
        '("")
        (cons (string-join (string-split (car parts) "&") name) (cdr parts)))))

(define-record-type <group-info>
  (make-group-info name gid)
  group-info?
  (name group-info:name)
  (gid group-info:gid))

(define (group-info group)
  (let ((entry (%group-entry group)))
    (and entry (apply make-group-info (vector->list entry)))))
