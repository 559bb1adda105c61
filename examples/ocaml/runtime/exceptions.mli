(** Failed checks of the IR, and exceptions that nothing catches. *)

(** A symbol and a string of the IR's. *)
type symbol

type text

(** Raises the exception that a failure of some kind, with a message, stands for. *)
val caml_failure : symbol -> text -> Backtraces.sites -> 'a

(** Prints an exception as OCaml does, and ends the program with status 2. *)
val caml_uncaught_exception : exn -> 'a

(** The standard library tells the runtime of two functions in this way. *)
val caml_register_named_value : string -> Obj.t -> unit
