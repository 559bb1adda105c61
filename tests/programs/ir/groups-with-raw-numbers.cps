pronk-cps 1

; Raw words lie last in a record, whatever the order of its fields.
shape body (immutable mass: f64, immutable weigh, id: i64, immutable self)

global hidden = 0

fun @make(given) {
  gravity = f64+(flonum->f64(given), 0.5)
  body = record[body](4.0, weigh, 7, body)
  and weigh = closure @weigh with body
  return body
}

fun @weigh() { return f64->flonum(f64*(gravity, record-ref[body, mass](body))) }

fun @main() {
  made = call @make(2.0)
  global-set![hidden](made)
  other = call @make(1.0)
  body = record-ref[body, self](global-ref[hidden]())
  weigh = record-ref[body, weigh](body)
  weight = call weigh()
  id = i64->fixnum(record-ref[body, id](procedure-data(weigh)))
  return write(vector(weight, id, eq?(body, made), eq?(body, other)), standard-port(1))
}
