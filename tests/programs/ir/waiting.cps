pronk-cps 1
; A scheduler in the IR alone. A client and a server talk over loopback, each inside a prompt. To
; wait, a task aborts with its descriptor, and the loop resumes it when that is ready.

global waiting   ; a table from descriptors to continuations

fun @main() {
  defer-output()
  global-set![waiting](make-table('eqv))
  listener = socket-listen("127.0.0.1", 0)
  call @run(@serve, listener) -> served
served(_):
  call @run(@ask, cdr(socket-address(listener, #f))) -> asked
asked(_):
  call @schedule()
}

; Runs a task, or resumes one, until it ends or waits.
fun @run(task, argument) {
  body = closure @body
  return prompt('wait, body, @park)
}

fun @body() { call task(argument) }

fun @park(descriptor, continuation) {
  return table-set!(global-ref[waiting](), descriptor, continuation)
}

fun @wait(port, is-output) {
  descriptor = port-descriptor(port)
  watch-descriptor(descriptor, is-output)
  return abort('wait, descriptor)
}

fun @schedule() {
  if eq?(table-count(global-ref[waiting]()), 0) then done else more
done:
  return #t
more:
  _ = call @resume-each(ready-descriptors(1.0))
  call @schedule()
}

fun @resume-each(ready) {
  if null?(ready) then done else more
done:
  return #t
more:
  descriptor = car(car(ready))
  continuation = table-ref(global-ref[waiting](), descriptor, #f)
  table-delete!(global-ref[waiting](), descriptor)
  _ = call @run(continuation, #f)
  call @resume-each(cdr(ready))
}

fun @receive(port) {
  if prefetch-line(port) then ready else early
ready:
  return read-line(port)
early:
  _ = call @wait(port, #f)
  call @receive(port)
}

fun @send(text, port) {
  display(text, port)
  flush-output-port(port)
  call @settle(port)
}

fun @settle(port) {
  if settle-output(port) then sent else backlog
sent:
  return #t
backlog:
  _ = call @wait(port, #t)
  call @settle(port)
}

fun @serve(listener) {
  ports = socket-accept(listener)
  if ports then accepted else early
early:
  display("the server waits\n", standard-port(1))
  _ = call @wait(listener, #f)
  call @serve(listener)
accepted:
  name = call @receive(car(ports))
  call @send(string-append(string-append("hello, ", name), "\n"), cdr(ports))
}

fun @connected(port) {
  if socket-connected?(port) then yes else early
yes:
  return #t
early:
  _ = call @wait(port, #t)
  call @connected(port)
}

fun @ask(port-number) {
  ports = socket-connect("127.0.0.1", port-number)
  _ = call @connected(cdr(ports))
  _ = call @send("client\n", cdr(ports))
  answer = call @receive(car(ports))
  return display(string-append(answer, "\n"), standard-port(1))
}
