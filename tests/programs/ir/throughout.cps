pronk-cps 1
source toy "a.toy" "one\ntwo\nthree\n"

; Prints the line and the operation of the place at which a function fails.
fun @place-of(function) { return prompt('failed, function, @show) }
fun @throw(failure) { return abort('failed, site-place(car(vector-ref(failure, 5)))) }
fun @show(place, _) {
  return write(vector(vector-ref(place, 1), vector-ref(place, 4)), standard-port(1))
}

fun @heading() at toy 1:1 throughout { return car(1) }
fun @own() at toy 1:1 throughout { return car(1) at toy 3:1 }
fun @latest() at toy 1:1 throughout {
  pair = cons(1, 2) at toy 2:1 of "pair"
  return car(car(pair))
}
fun @without() at toy 1:1 { return car(1) }

fun @main() {
  on-failure(@throw, 1)
  _ = call @place-of(@heading)
  _ = call @place-of(@own)
  _ = call @place-of(@latest)
  call @place-of(@without)
}
