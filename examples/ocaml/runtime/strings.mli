(** Making, copying and comparing strings and bytes. Callers have checked the ranges. *)

val caml_create_bytes : int -> bytes
val caml_fill_bytes : bytes -> int -> int -> char -> unit
val caml_blit_string : string -> int -> bytes -> int -> int -> unit
val caml_blit_bytes : string -> int -> bytes -> int -> int -> unit

val caml_string_compare : string -> string -> int
val caml_string_equal : string -> string -> bool
val caml_string_notequal : string -> string -> bool
val caml_string_lessthan : string -> string -> bool
val caml_string_lessequal : string -> string -> bool
val caml_string_greaterthan : string -> string -> bool
val caml_string_greaterequal : string -> string -> bool

val caml_bytes_compare : string -> string -> int
val caml_bytes_equal : string -> string -> bool
val caml_bytes_notequal : string -> string -> bool
val caml_bytes_lessthan : string -> string -> bool
val caml_bytes_lessequal : string -> string -> bool
val caml_bytes_greaterthan : string -> string -> bool
val caml_bytes_greaterequal : string -> string -> bool
