;; options: --heap-limit 16M
pronk-cps 1

global count
global again

fun @show(value) {
  write(value, standard-port(1))
  return write-char(#\newline, standard-port(1))
}

fun @main() {
  _ = call @show(prompt('a, @plain, @twice))
  _ = call @show(prompt('a, @adding, @twice))
  _ = call @show(prompt('a, @adding, @discard))
  _ = call @show(prompt('a, @crossing, @twice))
  _ = call @show(handle(cons(cons('b, @discard), cons(cons('a, @both), '())), @choosing, @singleton))

  ; The prompt is not part of the continuation, so the second abort reaches a new one.
  k = prompt('a, @choosing, @keep)
  rest = closure @rest
  _ = call @show(prompt('a, rest, @discard))

  ; Coming back to a whole continuation brings back its prompts.
  global-set![count](0)
  _ = call @show(prompt('a, @reentered, @discard))
  if <(global-ref[count](), 2) then back else on
back:
  again = global-ref[again]()
  call again(#f)
on:
  ; Neither sort of loop keeps anything.
  global-set![count](0)
  _ = call @show(prompt('a, @counting, @shallow))
  global-set![count](0)
  _ = call @show(handle(cons(cons('a, @deep), '()), @counting, @singleton))
  return abort('c, 7)
}

fun @plain() { return 'plain }
fun @adding() { return +(1, abort('a, 10)) }
fun @singleton(value) { return cons(value, '()) }
fun @discard(value, k) { return cons('aborted, value) }
fun @keep(value, k) { return k }
fun @rest() { call k(5) }

fun @twice(value, k) {
  once = call k(value)
  call k(once)
}

fun @both(value, k) {
  left = call k(2)
  right = call k(3)
  return cons(left, right)
}

fun @choosing() { return *(abort('a, 'first), abort('a, 'second)) }

; The inner prompt is captured with the frames, and is there at each resumption.
fun @crossing() { return *(2, prompt('b, @inner, @negate)) }
fun @inner() { return abort('b, +(1, abort('a, 10))) }
fun @negate(value, k) { return -(0, value) }

fun @reentered() {
  call/cc(@remember)
  global-set![count](+(global-ref[count](), 1))
  return abort('a, global-ref[count]())
}
fun @remember(k) { return global-set![again](k) }

fun @counting() {
  jump loop(0)
loop(i):
  if <(i, 200000) then more else done
more:
  abort('a, i)
  jump loop(+(i, 1))
done:
  return global-ref[count]()
}

fun @shallow(value, k) {
  global-set![count](+(global-ref[count](), value))
  onwards = closure @onwards
  return prompt('a, onwards, @shallow)
}
fun @onwards() { call k(#f) }

fun @deep(value, k) {
  global-set![count](+(global-ref[count](), value))
  call k(#f)
}
