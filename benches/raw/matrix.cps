pronk-cps 1
;;; kind: raw
;;; input: 400
;;; answer: 19199520920
; The product of two square matrices of doubles, a row of the result at a time.

fun @filled(n, period) {
  count = *(n, n)
  matrix = make-bytevector(*(count, 8), 0)
  jump loop(0)
loop(i):
  if <(i, count) then more else done
more:
  array-set![f64](matrix, i, fixnum->f64(remainder(i, period)))
  jump loop(+(i, 1))
done:
  return matrix
}

fun @add-product(c, a, b, n) {
  jump rows(0)
rows(i):
  if <(i, n) then row else done
row:
  jump terms(0)
terms(k):
  if <(k, n) then term else next-row
term:
  factor = array-ref[f64](a, +(*(i, n), k))
  jump columns(0)
columns(j):
  if <(j, n) then column else next-term
column:
  place = +(*(i, n), j)
  product = f64*(factor, array-ref[f64](b, +(*(k, n), j)))
  array-set![f64](c, place, f64+(array-ref[f64](c, place), product))
  jump columns(+(j, 1))
next-term:
  jump terms(+(k, 1))
next-row:
  jump rows(+(i, 1))
done:
  return c
}

fun @run(n) {
  a = call @filled(n, 7)
  b = call @filled(n, 11)
  c = call @filled(n, 1)
  jump rounds(0)
rounds(round):
  if <(round, 20) then again else total
again:
  _ = call @add-product(c, a, b, n)
  jump rounds(+(round, 1))
total:
  jump loop(0, 0.0)
loop(i, sum: f64):
  if <(i, array-length[f64](c)) then more else done
more:
  jump loop(+(i, 1), f64+(sum, array-ref[f64](c, i)))
done:
  return u64->integer(f64->u64(sum))
}
