; Runs a program with a pipe for its output, and then examines a directory.
pronk-cps 1

fun @main() {
  started = start-child('("sh" "-c" "echo $WORD; exit 4"), #(null pipe inherit), #f, '(("WORD" . "hello")))
  _ = call @show(read-line(vector-ref(started, 3)))
  status = call @wait(vector-ref(started, 0))
  _ = call @show(status)

  mode = file-status-ref(file-status("/", #t), 2)
  _ = call @show(number->string(quotient(mode, 4096), 8))
  call @show(real-path("/.."))
}

fun @wait(child) {
  jump ask
ask:
  ending = child-status(child)
  if ending then done else watch
watch:
  watcher = child-watcher(child)
  if watcher then block else ask
block:
  descriptor-ready?(port-descriptor(watcher), #f, +inf.0)
  close-port(watcher)
  jump ask
done:
  return ending
}

fun @show(shown) {
  write(shown, standard-port(1))
  return write-char(#\newline, standard-port(1))
}
