(** Finds what a program reaches: the definitions that its top level leads to. *)

(** A unit of the runtime that is written in the IR. It is used whole or not at all. *)
type written = { name : string; text : string; exports : string list; imports : Cps.symbol list }

(** Reads such a unit. Each import or export of a function must have a line to itself. *)
val read : string -> written

(** The part of a module that is reached. *)
type part = { name : string; definitions : Cps.definition list; steps : Cps.symbol list }

type t = {
  written : written list;
  library : part list;  (** In the order of initialisation, beginning with the builtins. *)
  program : part list;
  source : string -> Cps.definition;  (** The declaration of a source, by its name. *)
}

(** @raise Location.Error if the program reaches a primitive that nothing defines. *)
val find :
  written:written list ->
  library:Compilation.finished list ->
  program:Compilation.finished list ->
  t
