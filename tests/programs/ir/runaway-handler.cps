pronk-cps 1
; A handler that aborts to a prompt that is not there fails, and so is called again.

fun @main() {
  on-failure(@throw, 0)
  jump next(0)
next(count):
  if <(count, 2000) then caught else uncaught
caught:
  prompt('error, @bad, @ignore)
  jump next(+(count, 1))
uncaught:
  display(count, standard-port(1))
  call @bad()
}

fun @bad() { return car(5) }
fun @throw(failure) { return abort('error, vector-ref(failure, 0)) }
fun @ignore(kind, _) { return kind }
