(** Numbers as text. A format is one conversion of C's [printf], such as ["%+08x"] or ["%.3f"]. *)

val caml_format_int : string -> int -> string
val caml_int32_format : string -> int32 -> string
val caml_int64_format : string -> int64 -> string
val caml_nativeint_format : string -> nativeint -> string
val caml_format_float : string -> float -> string

val caml_hexstring_of_float : float -> int -> char -> string
(** Given a precision, which is negative for all the digits, and ['+'], [' '] or ['-'] for what goes
    before a positive number. The last means nothing. *)

val caml_int_of_string : string -> int
val caml_int32_of_string : string -> int32
val caml_int64_of_string : string -> int64
val caml_nativeint_of_string : string -> nativeint
val caml_float_of_string : string -> float
