;;; The header of a program in control/.

(import (scheme base) (scheme read) (scheme time) (scheme write) (pronk effects) (pronk fibers))

