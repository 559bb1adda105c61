pronk-cps 1
;;; kind: raw
;;; input: 8192
;;; answer: 3722085734349211016
; A 64-bit hash in four lanes, of bytes that begin at every alignment.

fun @mix(lane: i64, word: i64): i64 {
  sum = i64+(lane, i64*(word, #xc2b2ae3d27d4eb4f))
  return i64*(i64-rotate-left(sum, 31), #x9e3779b97f4a7c15)
}

fun @hash(bytes, start, end, seed: i64): i64 {
  jump stripes(start, seed, i64+(seed, 1), i64+(seed, 2), i64+(seed, 3))
stripes(at, a: i64, b: i64, c: i64, d: i64):
  if <=(at, -(end, 32)) then stripe else merge
stripe:
  a.2: i64 = call @mix(a, bytevector-ref[u64](bytes, at))
  b.2: i64 = call @mix(b, bytevector-ref[u64](bytes, +(at, 8)))
  c.2: i64 = call @mix(c, bytevector-ref[u64](bytes, +(at, 16)))
  d.2: i64 = call @mix(d, bytevector-ref[u64](bytes, +(at, 24)))
  jump stripes(+(at, 32), a.2, b.2, c.2, d.2)
merge:
  left: i64 = call @mix(a, b)
  right: i64 = call @mix(c, d)
  merged: i64 = call @mix(left, right)
  jump tail(at, merged)
tail(index, state: i64):
  if <(index, end) then byte else done
byte:
  jump tail(+(index, 1), i64*(i64-xor(state, array-ref[u8](bytes, index)), #x100000001b3))
done:
  return i64-xor(state, u64-shift-right(state, 29))
}

fun @run(n) {
  bytes = make-bytevector(n, 0)
  jump fill(0)
fill(i):
  if <(i, n) then more else filled
more:
  array-set![u8](bytes, i, i64-shift-right(fixnum->i64(*(i, i)), 3))
  jump fill(+(i, 1))
filled:
  jump rounds(0, 0)
rounds(round, seed: i64):
  if <(round, 1000000) then again else done
again:
  next: i64 = call @hash(bytes, bitwise-and(round, 31), n, seed)
  jump rounds(+(round, 1), next)
done:
  return u64->integer(seed)
}
