(* With no other domain to wait for, a lock is a flag, and a wait would never end. *)

let caml_ml_domain_id () = 0
let caml_ml_domain_index () = 0
let caml_ml_domain_cpu_relax () = ()
let caml_recommended_domain_count () = 1

type mutex = { _identity : Value.identity; mutable is_locked : bool }

let caml_ml_mutex_new () = Value.handle { _identity = Value.new_identity (); is_locked = false }

let caml_ml_mutex_try_lock mutex =
  let was_free = not mutex.is_locked in
  mutex.is_locked <- true;
  was_free

let caml_ml_mutex_lock mutex =
  if not (caml_ml_mutex_try_lock mutex) then
    raise (Sys_error "Mutex.lock: Resource deadlock avoided")

let caml_ml_mutex_unlock mutex =
  if not mutex.is_locked then raise (Sys_error "Mutex.unlock: Operation not permitted");
  mutex.is_locked <- false

type condition = Value.identity ref

let caml_ml_condition_new () = Value.handle (ref (Value.new_identity ()))
let caml_ml_condition_signal _ = ()
let caml_ml_condition_broadcast _ = ()
let caml_ml_condition_wait _ _ = raise (Sys_error "Condition.wait: Resource deadlock avoided")
