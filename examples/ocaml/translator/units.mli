(** Writes a program as units of the IR, with just the definitions that it reaches. *)

(** A unit of the runtime that is written in the IR. It is used whole or not at all. *)
type written

(** Reads such a unit. Each import or export of a function must have a line to itself. *)
val read : string -> written

(** Writes a file for each unit into a folder, and gives their names in the order of initialisation.
    [library] has the modules that are linked only if they are reached, and [program] the others.

    @raise Location.Error if the program reaches a primitive that nothing defines. *)
val write :
  folder:string ->
  written:written list ->
  library:Compilation.finished list ->
  program:Compilation.finished list ->
  string list
