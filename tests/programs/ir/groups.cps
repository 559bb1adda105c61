pronk-cps 1

shape object (immutable peer, immutable method, count)
; No word is reserved.
shape words (immutable, immutable with, and)

fun @show(x) {
  write(x, standard-port(1))
  return write-char(#\newline, standard-port(1))
}

fun @couple(step) {
  left = record[object](right, ping, 0)
  and ping = closure @ping with left
  and right = record[object](left, pong, +(step, 100))
  and pong = closure @pong with right
  return left
}

fun @ping(n) { call @bounce(left, n, step) }
fun @pong(n) { call @bounce(right, n, *(2, step)) }

fun @bounce(self, n, amount) {
  if =(n, 0) then done else more
more:
  record-set![object, count](self, +(record-ref[object, count](self), amount))
  next = record-ref[object, method](record-ref[object, peer](self))
  call next(-(n, 1))
done:
  return self
}

fun @ring() { return ring }

fun @main() {
  object = call @couple(3)
  method = record-ref[object, method](object)
  last = call method(5)
  _ = call @show(cons(record-ref[object, count](object), record-ref[object, count](last)))
  _ = call @show(vector(eq?(procedure-data(method), object), eq?(record-ref[object, peer](last), object)))

  ; A field that was a hole is never seen as one.
  self = record[object](self, $undefined, 0) and other = cons(self, 1)
  _ = call @show(vector(eq?(record-ref[object, peer](self), car(other)), record-ref[object, method](self)))

  ones = cons(1, ones) and table = vector(ones, table, cell) and cell = block(2, cell)
  _ = call @show(table)

  with = record[words](1, 2, 3)
  record-set![words, immutable](with, 4)
  _ = call @show(with)

  ring = immutable-block(9, get, ring) and get = closure @ring
  getter = immutable-block-ref(immutable-block-ref(ring, 1), 0)
  got = call getter()
  _ = call @show(got)
  return block-set!(got, 0, 0)
}
