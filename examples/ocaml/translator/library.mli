(** The runtime and OCaml's standard library, which are translated once and kept in a file. *)

type t = {
  written : Reach.written list;
  modules : Compilation.finished list;  (** In the order of initialisation: the runtime's first. *)
  at_exit : Compilation.finished;  (** The module that follows the program's own. *)
  values : (string * Value.t) list;  (** Those of the standard library, by name. *)
}

(** Translates the standard library, and the files of the runtime, which are in dependency order. *)
val build : interfaces:string -> string list -> t

val save : t -> string -> unit
val load : string -> t
