(** MD5, as RFC 1321 defines it. Callers have checked the ranges. *)

val caml_md5_string : string -> int -> int -> string
val caml_md5_bytes : string -> int -> int -> string

val caml_md5_chan : in_channel -> int -> string
(** The digest of so many bytes, or of all that are left if the number is negative. *)
