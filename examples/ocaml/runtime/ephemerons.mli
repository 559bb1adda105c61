(** [Weak] and [Ephemeron]. A weak array is an ephemeron with no data. Callers have checked the
    indexes. *)

type t

val caml_ephe_create : int -> t
val caml_ephe_get_key : t -> int -> Obj.t option
val caml_ephe_get_key_copy : t -> int -> Obj.t option
val caml_ephe_check_key : t -> int -> bool
val caml_ephe_set_key : t -> int -> Obj.t -> unit
val caml_ephe_unset_key : t -> int -> unit
val caml_ephe_blit_key : t -> int -> t -> int -> int -> unit

val caml_ephe_get_data : t -> Obj.t option
val caml_ephe_get_data_copy : t -> Obj.t option
val caml_ephe_check_data : t -> bool
val caml_ephe_set_data : t -> Obj.t -> unit
val caml_ephe_unset_data : t -> unit
val caml_ephe_blit_data : t -> t -> unit

val caml_weak_create : int -> t
val caml_weak_get : t -> int -> Obj.t option
val caml_weak_get_copy : t -> int -> Obj.t option
val caml_weak_check : t -> int -> bool
val caml_weak_blit : t -> int -> t -> int -> int -> unit
