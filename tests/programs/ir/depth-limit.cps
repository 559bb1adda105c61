pronk-cps 1
; The limit is exact, and the count is right again after returns, aborts and escapes.
depth-limit 50
global deepest

fun @main() {
  on-failure(@throw, 0)
  ; This call is one of the 50, and so is each that `@count` makes.
  full = call @count(49)
  _ = call @show(full)
  raw: f64 = call @sum(49)
  _ = call @show(f64->flonum(raw))
  _ = call @show(prompt('error, @too-deep, @kind))
  _ = call @show(prompt('error, @endless, @kind))
  _ = call @show(global-ref[deepest]())
  _ = call @show(prompt('error, @fail-at-the-limit, @kind))
  looped = call @catch-often(1000)
  _ = call @show(looped)
  _ = call @show(call/cc(@escape))
  again = call @count(49)
  _ = call @show(again)
  on-failure(#f, 0)
  last = call @count(50)
  return last
}

fun @throw(failure) { return abort('error, failure) }
fun @kind(failure, _) { return vector-ref(failure, 0) }
fun @show(value) { write(value, standard-port(1))  return write-char(#\newline, standard-port(1)) }

fun @count(n) {
  if eq?(n, 0) then done else more
done: return 0
more: below = call @count(-(n, 1))  return +(below, 1)
}

fun @sum(n): f64 {
  if eq?(n, 0) then done else more
done: return flonum->f64(0.0)
more: below: f64 = call @sum(-(n, 1))  return f64+(below, 0.5)
}

fun @too-deep() { call @count(50) }

fun @endless() { call @descend(1) }
fun @descend(depth) {
  global-set![deepest](depth)
  _ = call @descend(+(depth, 1))
  return '()
}

fun @fail-at-the-limit() { call @call-beneath(49, @bad) }
fun @bad() { return car(1) }

fun @call-beneath(n, thunk) {
  if eq?(n, 0) then done else more
done: call thunk()
more: result = call @call-beneath(-(n, 1), thunk)  return box(result)
}

; Each handler goes on with the loop in tail position.
fun @catch-often(n) {
  if eq?(n, 0) then done else more
done: return 'looped
more:
  handler = closure @go-on
  return prompt('error, @fail-deeply, handler)
}
fun @fail-deeply() { call @call-beneath(20, @bad) }
fun @go-on(failure, _) { call @catch-often(-(n, 1)) }

fun @escape(k) {
  leave = closure @leave
  call @call-beneath(40, leave)
}
fun @leave() { call k('escaped) }
