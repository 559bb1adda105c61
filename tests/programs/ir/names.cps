pronk-cps 1
; Names for literals, variables and functions, and a message that the program words.
source prelude library
source toy "a.toy" "x + y"

fun @main() {
  one = 1
  same = one
  procedure = @pair
  raw = flonum->f64(1.5)
  raw.2 = raw
  pair = call procedure(same, f64->flonum(raw.2))
  write(pair, standard-port(1))
  fail("Operands must be numbers.", '()) at toy 1:3
  unreachable
}

fun @pair(first, second) { return cons(first, second) at prelude 12:1 to 12:9 }
