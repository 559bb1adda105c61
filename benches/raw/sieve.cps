pronk-cps 1
;;; kind: raw
;;; input: 1000000
;;; answer: 15698202
; The sieve of Eratosthenes, with a byte for each number.

fun @count-primes(is-prime, n): i64 {
  jump fill(0)
fill(index):
  if <(index, n) then classify else filled
classify:
  if <(index, 2) then small else large
small:
  jump store(0)
large:
  jump store(1)
store(flag: i64):
  array-set![u8](is-prime, index, flag)
  jump fill(+(index, 1))
filled:
  jump scan(2, 0)
scan(i, count: i64):
  if <(i, n) then look else done
look:
  if i64=(array-ref[u8](is-prime, i), 0) then composite else prime
composite:
  jump scan(+(i, 1), count)
prime:
  jump strike(*(i, i))
strike(multiple):
  if <(multiple, n) then more else struck
more:
  array-set![u8](is-prime, multiple, 0)
  jump strike(+(multiple, i))
struck:
  jump scan(+(i, 1), i64+(count, 1))
done:
  return count
}

fun @run(n) {
  is-prime = make-bytevector(n, 0)
  jump rounds(0, 0)
rounds(round, total: i64):
  if <(round, 200) then again else done
again:
  count: i64 = call @count-primes(is-prime, -(n, round))
  jump rounds(+(round, 1), i64+(total, count))
done:
  return u64->integer(total)
}
