pronk-cps 1
;;; kind: raw
;;; input: 5
;;; answer: 1358971672
; A star and its planets. Each body is seven doubles: its position, its velocity and its mass.

fun @add!(bodies, index, amount: f64) {
  return array-set![f64](bodies, index, f64+(array-ref[f64](bodies, index), amount))
}

fun @subtract!(bodies, index, amount: f64) {
  return array-set![f64](bodies, index, f64-(array-ref[f64](bodies, index), amount))
}

fun @attract(bodies, count) {
  jump outer(0)
outer(i):
  if <(i, count) then body else done
body:
  p = *(i, 7)
  jump inner(+(i, 1))
inner(j):
  if <(j, count) then pair else next
pair:
  q = *(j, 7)
  dx = f64-(array-ref[f64](bodies, p), array-ref[f64](bodies, q))
  dy = f64-(array-ref[f64](bodies, +(p, 1)), array-ref[f64](bodies, +(q, 1)))
  dz = f64-(array-ref[f64](bodies, +(p, 2)), array-ref[f64](bodies, +(q, 2)))
  square = f64+(f64+(f64*(dx, dx), f64*(dy, dy)), f64*(dz, dz))
  scale = f64/(0.01, f64*(square, f64-sqrt(square)))
  on-p = f64*(array-ref[f64](bodies, +(q, 6)), scale)
  on-q = f64*(array-ref[f64](bodies, +(p, 6)), scale)
  _ = call @subtract!(bodies, +(p, 3), f64*(dx, on-p))
  _ = call @subtract!(bodies, +(p, 4), f64*(dy, on-p))
  _ = call @subtract!(bodies, +(p, 5), f64*(dz, on-p))
  _ = call @add!(bodies, +(q, 3), f64*(dx, on-q))
  _ = call @add!(bodies, +(q, 4), f64*(dy, on-q))
  _ = call @add!(bodies, +(q, 5), f64*(dz, on-q))
  jump inner(+(j, 1))
next:
  jump outer(+(i, 1))
done:
  return bodies
}

fun @move(bodies, count) {
  jump loop(0)
loop(i):
  if <(i, count) then body else done
body:
  p = *(i, 7)
  _ = call @add!(bodies, p, f64*(0.01, array-ref[f64](bodies, +(p, 3))))
  _ = call @add!(bodies, +(p, 1), f64*(0.01, array-ref[f64](bodies, +(p, 4))))
  _ = call @add!(bodies, +(p, 2), f64*(0.01, array-ref[f64](bodies, +(p, 5))))
  jump loop(+(i, 1))
done:
  return bodies
}

fun @run(count) {
  bodies = make-bytevector(*(count, 56), 0)
  array-set![f64](bodies, 6, 40.0)
  jump planets(1)
planets(i):
  if <(i, count) then planet else start
planet:
  p = *(i, 7)
  radius = f64*(5.0, fixnum->f64(i))
  array-set![f64](bodies, p, radius)
  array-set![f64](bodies, +(p, 2), f64*(0.1, fixnum->f64(i)))
  array-set![f64](bodies, +(p, 4), f64-sqrt(f64/(40.0, radius)))
  array-set![f64](bodies, +(p, 6), 0.001)
  jump planets(+(i, 1))
start:
  step-count = quotient(100000000, *(count, count))
  jump steps(0)
steps(step):
  if <(step, step-count) then again else done
again:
  _ = call @attract(bodies, count)
  _ = call @move(bodies, count)
  jump steps(+(step, 1))
done:
  return u64->integer(f64->u64(f64*(f64-abs(array-ref[f64](bodies, 7)), 1e9)))
}
