;;; pronk run FILE

(import (scheme base)
        (scheme char)
        (scheme cxr)
        (scheme inexact)
        (scheme read)
        (scheme time)
        (scheme write))

