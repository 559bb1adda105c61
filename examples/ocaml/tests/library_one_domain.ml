let attempt action = try action () with Sys_error why -> print_endline why

let () =
  let mutex = Mutex.create () in
  Mutex.protect mutex (fun () ->
      Printf.printf "%b\n" (Mutex.try_lock mutex);
      attempt (fun () -> Mutex.lock mutex));
  attempt (fun () -> Mutex.unlock mutex);
  Printf.printf "%b %b\n" (mutex = mutex) (mutex = Mutex.create ());
  let semaphore = Semaphore.Counting.make 1 in
  Semaphore.Counting.acquire semaphore;
  Printf.printf "%b\n" (Semaphore.Counting.try_acquire semaphore);
  Semaphore.Counting.release semaphore;
  let key = Domain.DLS.new_key (fun () -> Atomic.make 1) in
  Atomic.incr (Domain.DLS.get key);
  Printf.printf "%d %b %d\n" (Atomic.get (Domain.DLS.get key)) (Domain.is_main_domain ())
    (Domain.self () :> int);
  Domain.at_exit (fun () -> print_endline "bye")
