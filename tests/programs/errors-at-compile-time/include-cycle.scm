(include "include-cycle.scm")
