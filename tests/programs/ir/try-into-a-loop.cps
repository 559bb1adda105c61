pronk-cps 1
; A `try` gives a loop's variable its next value, while the last one is still in the frame.

global count

fun @main() {
  global-set![count](0)
  jump loop(100)
loop(last):
  next = call @next(0)
  try fixnum+(next, 1) then loop else done
done:
  return display(last, standard-port(1))   ; 3 + 1
}

; Gives 1, 2, 3 and then #f. It is recursive so that it stays a call.
fun @next(depth) {
  if <(depth, 2) then deeper else step
deeper:
  result = call @next(+(depth, 1))
  return car(cons(result, display("", standard-port(1))))
step:
  global-set![count](+(global-ref[count](), 1))
  if <(global-ref[count](), 4) then more else stop
more:
  return global-ref[count]()
stop:
  return #f
}
