(** Failed checks of the IR, and exceptions that nothing catches. *)

(** What the IR tells a handler of failures. *)
type failure

(** Raises the exception that a failure stands for. Any other failure is a bug, and is reported. *)
val caml_failure : failure -> 'a

(** Prints an exception as OCaml does, and ends the program with status 2. *)
val caml_uncaught_exception : exn -> 'a

(** The standard library tells the runtime of its own functions and exceptions in this way. *)
val caml_register_named_value : string -> Obj.t -> unit

val named_value : string -> Obj.t option
