(** [Hashtbl.hash], with the same results as OCaml's, so tables are walked in the same order. *)

val caml_hash : int -> int -> int -> Obj.t -> int
(** [caml_hash count limit seed value] walks the value breadth first. It stops after [count] parts
    that have content, such as numbers and strings, or after [limit] parts of any kind. *)

val caml_string_hash : int -> string -> int
