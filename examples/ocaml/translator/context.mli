(** The place in a function of the IR at which code is being written, and where its result goes. *)

(** An assigned variable needs a box only if the body of a [try] assigns it. *)
type assigned = Cell of Flow.cell | Box of string

(** A static exit that leaves the body of a [try]. *)
type escape = { number : int; argument_count : int }

type t = {
  scope : Scope.t;
  writer : Cps.writer;
  assigned : assigned Ident.Map.t;
  needs_box : Ident.Set.t;
  inside : Lambda.scoped_location;  (** That of the function. *)
  latest_line : int ref;
  flow : Flow.t;
  exits : Flow.join Numbers.Int.Map.t;  (** The static exits that are in this function. *)
  escapes : escape list ref;  (** Any others that it has taken. *)
}

(** The context of some code of the top level. *)
val top : Scope.t -> Cps.writer -> Lambda.lambda -> t

(** The context of a function that is inside the present one. *)
val inner : t -> t

val bind : t -> Ident.t -> Value.t -> t

(** {1 Statements} *)

val line : t -> ('a, Buffer.t, unit) format -> 'a
val heading : t -> ?captures:string -> string -> string list -> unit

(** An operand that is not raw, and a list of such. *)
val tagged : t -> Value.t -> string

val operands : t -> Value.t list -> string

(** Binds a new variable to an operand. *)
val variable : t -> Value.kind -> string -> Value.t

(** The same, for one that is not raw. *)
val compute : t -> ('a, unit, string, Value.t) format4 -> 'a

val site : t -> Lambda.scoped_location -> string

(** Code with no site is taken to be at the latest one, so this gives one only for a new line. *)
val site_if_new : t -> Lambda.scoped_location -> string

(** {1 Destinations} *)

type destination =
  | Return
  | Jump of Flow.join  (** A join with no parameter ignores the result. *)
  | Branch of { yes : Flow.join; no : Flow.join }

(** Code that ends in a branch to two joins. *)
type test = yes:Flow.join -> no:Flow.join -> unit

val deliver : t -> destination -> Value.t -> unit

(** Writes the code of a join, unless nothing leads there. *)
val continue_at : t -> Flow.join -> (Value.t list -> unit) -> unit

val conditional : t -> test -> yes:(unit -> unit) -> no:(unit -> unit) -> unit

(** The outcome of a test goes straight into a branch, and anywhere else as 1 or 0. *)
val decide : t -> destination -> test -> unit
