(** Taking apart a value whose type is not known, as comparison, hashing and marshalling do. These
    are quicker than [Obj]'s functions, since each knows what it is given. *)

external is_block : Obj.t -> bool = "bool: block?(%0)"
external is_string : Obj.t -> bool = "bool: bytevector?(%0)"
external is_float : Obj.t -> bool = "bool: flonum?(%0)"
external is_int32 : Obj.t -> bool = "bool: record?[int32](%0)"
external is_int64 : Obj.t -> bool = "bool: record?[int64](%0)"
external is_nativeint : Obj.t -> bool = "bool: record?[nativeint](%0)"

(** {1 Only for what [is_block] accepts} *)

external tag : Obj.t -> int = "value: block-tag(%0: block)"
external size : Obj.t -> int = "value: block-size(%0: block)"
external field : Obj.t -> int -> Obj.t = "value: block-ref(%0: block, %1: fixnum)!"
external set_field : Obj.t -> int -> Obj.t -> unit = "unit: block-set!(%0: block, %1: fixnum, %2)!"

external make_block : tag:int -> size:int -> Obj.t = "value: make-block(%0, %1, 0)"
(** A mutable block whose fields are zero. *)

val is_plain : Obj.t -> bool
(** Whether a value is a tuple, a record, an array of values or a constructor with arguments. *)

(** {1 Handles}

    A handle is a record of the runtime's own, such as a channel, whose first field is an identity.
    It is compared and hashed by that alone, and cannot be marshalled. *)

type identity

val new_identity : unit -> identity

val handle : 'record -> 'record
(** A copy of the record, as a handle. *)

val identity_of_handle : Obj.t -> int
