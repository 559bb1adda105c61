(** Translates the top level of a module.

    A module's fields are followed at compile time. A function becomes a function of the IR with no
    closure, a block of constants becomes a constant, and a functor is translated anew where it is
    applied. Only what is left over is computed by a step, and kept in a global. So a call of
    [List.map] names that function, and leaves the rest of [List] out of the program. *)

(** Whose module it is. *)
type origin =
  | Program
  | Library  (** Its top level binds only values that can be left out if they are not used. *)
  | Runtime  (** The same, and each field whose name begins with [caml_] is that primitive. *)

(** What the names of a module's symbols begin with, given the module's own name. *)
val symbol_prefix : origin -> string -> string

(** [import] gives the value of another module, by its name. *)
val translate :
  origin ->
  import:(string -> Value.t) ->
  Source.t ->
  Front_end.implementation ->
  Compilation.finished
