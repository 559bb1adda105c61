;; options: -I borrowed
;; A program's own copy of a library wins, unless that is one of the libraries that scripts have.
(import (scheme base) (scheme write) (srfi 8) (srfi 28))
(write (receive all (values (format "") edition) all))
