(** Polymorphic comparison. *)

val caml_compare : Obj.t -> Obj.t -> int
val caml_equal : Obj.t -> Obj.t -> bool
val caml_notequal : Obj.t -> Obj.t -> bool
val caml_lessthan : Obj.t -> Obj.t -> bool
val caml_lessequal : Obj.t -> Obj.t -> bool
val caml_greaterthan : Obj.t -> Obj.t -> bool
val caml_greaterequal : Obj.t -> Obj.t -> bool
