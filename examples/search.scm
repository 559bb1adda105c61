;;; Searches the files under some directories, on every core, and prints a line of JSON for each
;;; line that matches. The pattern is plain text, or a regular expression in the form of SRFI 115.
;;;
;;;   pronk examples/search.scm TODO src docs
;;;   pronk examples/search.scm '(: bol "fn " (+ alphanumeric))' src
;;;
;;; It passes over hidden files, binary files and symbolic links. Like grep, it exits with 0 if it
;;; has found anything, with 1 if not, and with 2 after any trouble.

(import (scheme base) (scheme file) (scheme process-context) (scheme read) (scheme write)
        (srfi 1) (srfi 115) (srfi 170) (srfi 180) (pronk workers)
        (only (rnrs io ports) file-options get-line make-transcoder open-file-input-port utf-8-codec))

;;; Trouble with one file is noted, and the search goes on.

(define-record-type trouble
  (make-trouble message)
  trouble?
  (message trouble-message))

(define (noting-trouble thunk)
  (guard (failure ((file-error? failure) (list (make-trouble (error-object-message failure)))))
    (thunk)))

;;; Finding files

;; A list of paths and troubles. A link is followed only if it was named on the command line.
(define (files-under path follow?)
  (noting-trouble
   (lambda ()
     (let ((info (file-info path follow?)))
       (cond ((file-info-regular? info) (list path))
             ((file-info-directory? info)
              (append-map (lambda (name) (files-under (path-in path name) #f))
                          (directory-files path)))
             (else '()))))))

(define (path-in directory name)
  (string-append (regexp-replace '(: "/" eos) directory "") "/" name))

;;; Searching one file

(define (binary-file? path)
  (let ((start (call-with-port (open-binary-input-file path)
                 (lambda (port) (read-bytevector 1024 port)))))
    (and (bytevector? start)
         (any (lambda (index) (zero? (bytevector-u8-ref start index)))
              (iota (bytevector-length start))))))

;; Bytes that are not UTF-8 are read as U+FFFD, so that they do not hide the rest of the file.
(define (open-text path)
  (open-file-input-port path (file-options) 'block (make-transcoder (utf-8-codec) 'none 'replace)))

;; Only a line feed ends a line, as for grep. A byte order mark or a final return is no part of it.
(define (next-line port)
  (let ((line (get-line port)))
    (if (or (eof-object? line) (string=? line ""))
        line
        (let ((last (- (string-length line) 1)))
          (substring line
                     (if (char=? (string-ref line 0) #\xfeff) 1 0)
                     (if (char=? (string-ref line last) #\return) last (+ last 1)))))))

;; A list with a JSON object for each line that matches.
(define (search-file pattern path)
  (call-with-port (open-text path)
    (lambda (port)
      (let next ((number 1) (hits '()))
        (let ((line (next-line port)))
          (cond ((eof-object? line) (reverse hits))
                ((regexp-search pattern line)
                 => (lambda (match) (next (+ number 1) (cons (hit path number line match) hits))))
                (else (next (+ number 1) hits))))))))

(define (hit path number line match)
  `((path . ,path)
    (line . ,number)
    (column . ,(+ (regexp-match-submatch-start match 0) 1))
    (match . ,(regexp-match-submatch match 0))
    (text . ,line)))

;;; The whole search

;; A list of hits and troubles, in the order of the files.
(define (search pattern roots)
  (concatenate
   (parallel-map (lambda (file)
                   (if (trouble? file)
                       (list file)
                       (noting-trouble
                        (lambda () (if (binary-file? file) '() (search-file pattern file))))))
                 (append-map (lambda (root) (files-under root #t)) roots))))

(define (complain message)
  (for-each (lambda (part) (display part (current-error-port))) (list "search: " message "\n")))

(define (give-up message)
  (complain message)
  (exit 2))

(define (parse-pattern text)
  (guard (failure ((error-object? failure) (give-up (string-append "bad pattern: " text))))
    (regexp (if (regexp-search '(: bos "(") text) (read (open-input-string text)) text))))

(define (report result)
  (if (trouble? result)
      (complain (trouble-message result))
      (begin (json-write result) (newline))))

(let ((arguments (cdr (command-line))))
  (when (null? arguments) (give-up "usage: search PATTERN [PATH]..."))
  (let ((results (search (parse-pattern (car arguments))
                         (if (null? (cdr arguments)) '(".") (cdr arguments)))))
    (for-each report results)
    (exit (cond ((any trouble? results) 2) ((null? results) 1) (else 0)))))
