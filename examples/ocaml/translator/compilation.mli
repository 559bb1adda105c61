(** One module of OCaml's, as its definitions are being made and when they are finished.

    What a module computes at its top level is cut into {e steps}, which are functions that its
    initialiser calls in order. *)

type finished = {
  name : string;
  value : Value.t;
  imports : string list;  (** The modules that OCaml would link with this one. *)
  definitions : Cps.definition list;
  steps : Cps.symbol list;
  effects : Cps.symbol list;  (** The steps that must run even if nothing uses their results. *)
}

type t

(** [name] begins the name of each symbol, and [import] gives the value of a module of OCaml's. *)
val create : name:string -> import:(string -> Value.t) -> t

(** Links a module with this one, though no code mentions it. *)
val require : t -> Ident.t -> unit

(** The value of a module, or of a predefined exception. *)
val import : t -> Ident.t -> Value.t

(** The fields of a module. Those of this one are filled in as its top level is translated. *)
val fields : t -> Ident.t -> Value.t array

val finish : t -> Value.t -> finished

(** A name for a symbol, which no other in the program has. *)
val fresh_name : t -> string -> string

val add : t -> Cps.definition -> unit

(** A new global, which the caller must set. *)
val global : t -> string -> Cps.symbol

(** Adds a step that is run for its effect. The function writes its body. *)
val effect_step : t -> (Cps.writer -> unit) -> unit

(** Adds a step that sets a new global, and gives the value of that. Unless the step has an effect,
    it is run only in a program that uses the global. *)
val value_step : t -> string -> has_effect:bool -> (Cps.writer -> Cps.symbol -> unit) -> Value.t

(** An immutable block that is made once: a constant, if its fields are. *)
val block : t -> string -> tag:int -> Value.t list -> Value.t

val literal : t -> Lambda.structured_constant -> Value.t
