pronk-cps 1

fun @show(value) {
  write(value, standard-port(1))
  return write-char(#\newline, standard-port(1))
}

fun @main() {
  _ = call @statistics()
  _ = call @ephemerons()
  _ = call @young()
  _ = call @chain(2000, #t)
  _ = call @chain(2000, #f)
  _ = call @weak-table('eq)
  _ = call @weak-table('equal)
  _ = call @guardians()
  _ = call @resurrection()
  _ = call @dead-guardian()
  before = major-collections()
  collect-garbage()
  _ = call @show(<(before, major-collections()))
  return ephemeron-key(make-guardian(), #f)
}

; A thousand elements take 8,000 bytes, and the collection is a major one.
fun @statistics() {
  before = heap-statistics()
  kept = make-vector(1000, 0)
  allocated = -(vector-ref(heap-statistics(), 0), vector-ref(before, 0))
  collect-garbage()
  after = heap-statistics()
  keep-alive(kept)
  call @show(vector(<=(8000, allocated), <=(8000, vector-ref(after, 2)),
                    <(vector-ref(before, 4), vector-ref(after, 4))))
}

fun @parts(ephemeron) {
  call @show(cons(ephemeron-key(ephemeron, 'broken), ephemeron-value(ephemeron, 'broken)))
}

fun @ephemerons() {
  key = vector('kept)
  kept = make-ephemeron(key, vector('value))
  lost = make-ephemeron(vector('lost), 1)
  own = vector('own)
  circular = make-ephemeron(own, cons(own, own))
  immediate = make-ephemeron(7, vector('seven))
  collect-garbage()
  _ = call @parts(kept)
  _ = call @parts(lost)
  _ = call @parts(circular)
  _ = call @parts(immediate)
  _ = call @show(vector(kept, ephemeron?(kept), ephemeron?(key), eq?(key, ephemeron-key(kept, #f))))
  collect-garbage()
  call @parts(kept)
}

; Ordinary allocation is enough to break an ephemeron, and does not break one whose key lives.
fun @young() {
  key = vector('young)
  kept = make-ephemeron(key, vector('value))
  lost = make-ephemeron(vector('lost), 1)
  jump loop
loop:
  keep-alive(make-vector(100, 0))
  if not(ephemeron-key(lost, #f)) then done else loop
done:
  _ = call @parts(kept)
  return keep-alive(key)
}

; The value of each ephemeron is a list whose second pair is the key of the next. They are held in
; the order that is worst for a collector that only looks them over.
fun @chain(length, keeps-first) {
  first = cons(0, '())
  jump build(0, first, '())
build(count, key, links):
  if <(count, length) then more else built
more:
  next = cons(count, '())
  jump build(+(count, 1), next, cons(make-ephemeron(key, cons('link, next)), links))
built:
  if keeps-first then keep else drop
keep:
  collect-garbage()
  _ = call @count-whole(links)
  return keep-alive(first)
drop:
  collect-garbage()
  call @count-whole(links)
}

fun @count-whole(links) {
  jump loop(links, 0)
loop(rest, count):
  if pair?(rest) then look else done
look:
  if not(ephemeron-value(car(rest), #f)) then broken else whole
whole:
  jump loop(cdr(rest), +(count, 1))
broken:
  jump loop(cdr(rest), count)
done:
  call @show(count)
}

; Every hundredth key is kept. Each value leads to its own key.
fun @weak-table(sort) {
  table = make-weak-table(sort)
  table-set!(table, 'symbol, 'stays)
  jump loop(0, '())
loop(index, kept):
  if <(index, 300) then more else done
more:
  key = vector(index)
  table-set!(table, key, #f)
  table-set!(table, key, cons(index, key))
  if =(modulo(index, 100), 0) then keep else drop
keep:
  jump loop(+(index, 1), cons(key, kept))
drop:
  jump loop(+(index, 1), kept)
done:
  collect-garbage()
  _ = call @show(vector(table-count(table), table-keys(table), table-ref(table, car(kept), #f)))
  keep-alive(kept)
  collect-garbage()
  call @show(table-values(table))
}

fun @drain(guardian) {
  jump loop('())
loop(taken):
  next = guardian-take!(guardian, #f)
  if next then more else done
more:
  jump loop(cons(next, taken))
done:
  call @show(taken)
}

fun @guardians() {
  guardian = make-guardian()
  kept = vector('kept)
  first = vector('first)
  second = vector('second)
  guardian-add!(guardian, kept, cons('holding, kept))
  guardian-add!(guardian, first, first)
  guardian-add!(guardian, second, 'stand-in)
  guardian-add!(guardian, first, 'again)
  guardian-add!(guardian, 5, 'never)
  keep-alive(cons(first, second))
  collect-garbage()
  _ = call @drain(guardian)
  keep-alive(kept)
  collect-garbage()
  collect-garbage()
  _ = call @drain(guardian)
  _ = call @drain(guardian)
  call @show(vector(guardian, guardian?(guardian), guardian?(1)))
}

; An object that its guardian gives back keeps its ephemerons and its hash.
fun @resurrection() {
  guardian = make-guardian()
  object = vector('back)
  hash = identity-hash(object)
  ephemeron = make-ephemeron(object, vector('value))
  guardian-add!(guardian, object, object)
  collect-garbage()
  _ = call @parts(ephemeron)
  _ = call @show(eq?(hash, identity-hash(guardian-take!(guardian, #f))))
  collect-garbage()
  call @parts(ephemeron)
}

; A guardian that has died holds nothing. One that another gives back still works.
fun @dead-guardian() {
  object = vector('object)
  representative = vector('representative)
  reference = make-ephemeron(representative, #f)
  guardian-add!(make-guardian(), object, representative)
  outer = make-guardian()
  inner = make-guardian()
  guardian-add!(inner, vector('inside), vector('inner))
  guardian-add!(outer, inner, inner)
  collect-garbage()
  keep-alive(object)
  _ = call @parts(reference)
  call @drain(guardian-take!(outer, #f))
}
