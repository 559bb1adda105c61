pronk-cps 1
;; passes: arity
; A known call fills in optional arguments and builds the rest list itself.

fun @main() { call @f(1, 2, 3) }
fun @f(a, optional b, rest c) { return vector(a, b, c) }
