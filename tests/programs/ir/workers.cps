; Two workers each add to their own copy of a global, and send a record back.
pronk-cps 1

shape report (index, total: f64)
global base
global only-in-a-constant
constant $operations = cons(@read-other, '())

fun @main() {
  global-set![base](40)
  global-set![only-in-a-constant](string-append("o", "k"))
  channel = make-worker-channel(1)
  work = closure @work
  workers = spawn-workers(work, 2)
  first = call @receive(channel)
  second = call @receive(channel)
  _ = call @show(+(f64->flonum(record-ref[report, total](first)), f64->flonum(record-ref[report, total](second))))
  _ = call @show(global-ref[base]())
  returned = call @join(car(workers))
  _ = call @show(returned)
  raised = call @join(car(cdr(workers)))
  _ = call @show(raised)
  exited = call @join(car(spawn-workers(@leave, 1)))
  _ = call @show(exited)
  worker-channel-close!(channel)
  _ = call @show(worker-channel-take!(channel, #f))
  _ = call @show(worker-wait(make-worker-channel(#f), #f))
  call @show(eq?(unique-number(), unique-number()))
}

fun @work(index) {
  global-set![base](+(global-ref[base](), +(index, 1)))
  report = record[report](index, flonum->f64(inexact(global-ref[base]())))
  jump offer
offer:
  if worker-channel-offer!(channel, report) then sent else full
full:
  worker-wait(channel, #t)
  jump offer
sent:
  if eq?(index, 0) then return else raise
return:
  return prompt('ask, @body, @handler)
raise:
  set-worker-error!(cons('own, index))
  fail("the second worker fails", '())
  unreachable
}

fun @body() { return cons(abort('ask, $operations), '()) }

fun @handler(operations, k) {
  operation = car(operations)
  text = call operation()
  call k(text)
}

fun @read-other() { return global-ref[only-in-a-constant]() }

fun @leave(_) {
  exit(3)
  unreachable
}

fun @receive(from) {
  jump take
take:
  value = worker-channel-take!(from, #f)
  if value then done else wait
wait:
  worker-wait(from, #f)
  jump take
done:
  return value
}

fun @join(worker) {
  worker-wait(worker, #f)
  return worker-outcome(worker)
}

fun @show(shown) {
  write(shown, standard-port(1))
  return write-char(#\newline, standard-port(1))
}
