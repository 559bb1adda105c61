(** BLAKE2b, as RFC 7693 defines it. Callers have checked the ranges, and the size of the digest. *)

type state

val caml_blake2_create : int -> string -> state
(** Given the size of the digest, and a key that may be empty. *)

val caml_blake2_update : state -> string -> int -> int -> unit
val caml_blake2_final : state -> int -> string
val caml_blake2_string : int -> string -> string -> int -> int -> string
val caml_blake2_bytes : int -> string -> string -> int -> int -> string
