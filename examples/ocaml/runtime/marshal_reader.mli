(** Reading values in [Marshal]'s format. An integer that needs more than 61 bits is refused. *)

val caml_input_value : in_channel -> Obj.t
val caml_input_value_from_bytes : string -> int -> Obj.t
val caml_marshal_data_size : string -> int -> int

val caml_zstd_initialize : unit -> bool
(** Looks for the system's Zstandard library, and says whether it is there. After that, compressed
    messages can be read, such as those in the compiler's own files. *)
