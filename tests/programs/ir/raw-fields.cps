pronk-cps 1
; Raw numbers in records and in closures. The integers look like pointers and like headers.

shape node (name, bits: i64, next, mass: f64)
shape sample (immutable when: i64, immutable level: f64)
data figure { dot, circle (radius: f64) }

fun @main() {
  ring = record[node]('ring, -9223372036854775808, ring, 1024.25) and other = record[sample](7, -0.0)
  _ = call @show(vector(ring, other))
  circle = record[circle](1.5)
  _ = call @show(cons(tag[figure](circle), circle))

  chain = call @chain(30000, '())
  _ = call @double-masses(chain)
  totals = call @totals(chain, 0, 0.0)
  _ = call @show(totals)

  make = call @curried(#xfedcba9876543217, 1e-300)
  scale = call make(3)
  junk = call @chain(5000, '())
  scaled = call scale()
  _ = call @show(scaled)
  return i64->integer(record-ref[node, bits](other))
}

fun @chain(count, rest) {
  if =(count, 0) then done else more
more:
  node = record[node](cons(count, count), fixnum->i64(count), rest, fixnum->f64(count))
  call @chain(-(count, 1), node)
done:
  return rest
}

fun @double-masses(node) {
  if null?(node) then done else more
more:
  record-set![node, mass](node, f64*(record-ref[node, mass](node), 2.0))
  record-set![node, name](node, cons(1, record-ref[node, name](node)))
  call @double-masses(record-ref[node, next](node))
done:
  return node
}

fun @totals(node, bits: i64, mass: f64) {
  if null?(node) then done else more
more:
  count = fixnum->i64(car(cdr(record-ref[node, name](node))))
  call @totals(record-ref[node, next](node), i64+(bits, i64+(count, record-ref[node, bits](node))),
    f64+(mass, record-ref[node, mass](node)))
done:
  return cons(i64->integer(bits), f64->flonum(mass))
}

; `@scale` gets two raw variables through a function that does not use them.
fun @curried(wide: i64, tiny: f64) {
  make = closure @make
  return make
}

fun @make(factor) {
  raw-factor = fixnum->i64(factor)
  scale = closure @scale
  return scale
}

fun @scale() {
  return cons(u64->integer(i64*(wide, raw-factor)), f64=(tiny, 1e-300))
}

fun @show(value) {
  write(value, standard-port(1))
  return write-char(#\newline, standard-port(1))
}
