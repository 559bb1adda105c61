(** [Domain], [Mutex] and [Condition], for a program that has only one domain. *)

val caml_ml_domain_id : unit -> int
val caml_ml_domain_index : unit -> int
val caml_ml_domain_cpu_relax : unit -> unit
val caml_recommended_domain_count : unit -> int

type mutex

val caml_ml_mutex_new : unit -> mutex
val caml_ml_mutex_lock : mutex -> unit
val caml_ml_mutex_try_lock : mutex -> bool
val caml_ml_mutex_unlock : mutex -> unit

type condition

val caml_ml_condition_new : unit -> condition
val caml_ml_condition_signal : condition -> unit
val caml_ml_condition_broadcast : condition -> unit

val caml_ml_condition_wait : condition -> mutex -> unit
(** Raises [Sys_error], since nobody could end the wait. *)
