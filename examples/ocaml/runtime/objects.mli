(** [Obj], lazy and recursive values, methods, and the cells of one domain. *)

val caml_obj_tag : Obj.t -> int
val caml_obj_block : int -> int -> Obj.t
val caml_obj_dup : Obj.t -> Obj.t
val caml_obj_with_tag : int -> Obj.t -> Obj.t
val caml_update_dummy : Obj.t -> Obj.t -> unit

(** {1 Lazy values}

    A block cannot change its tag. So a lazy value always has [Obj.lazy_tag], and its second field
    holds the tag that OCaml sees. *)

val caml_lazy_make_forward : Obj.t -> Obj.t
val caml_lazy_update_to_forcing : Obj.t -> int
val caml_lazy_update_to_forward : Obj.t -> unit
val caml_lazy_reset_to_lazy : Obj.t -> unit

(** {1 Objects} *)

val caml_fresh_oo_id : unit -> int
val caml_set_oo_id : Obj.t -> Obj.t
val caml_get_public_method : Obj.t -> int -> Obj.t

(** The same, with an element of an array that remembers where the method last was. *)
val caml_get_cached_method : Obj.t -> int -> int array -> int -> Obj.t

(** {1 Atomics, and the state of the domain} *)

val caml_atomic_make_contended : 'a -> 'a ref
val caml_atomic_exchange : 'a ref -> 'a -> 'a
val caml_atomic_cas : 'a ref -> 'a -> 'a -> bool
val caml_atomic_fetch_add : int ref -> int -> int
val caml_domain_dls_get : unit -> Obj.t
val caml_domain_dls_set : Obj.t -> unit
val caml_domain_dls_compare_and_set : Obj.t -> Obj.t -> bool
