(** Buffered input and output on the system's descriptors. Callers have checked the ranges. *)

type t

val caml_ml_open_descriptor_in : int -> t
val caml_ml_open_descriptor_out : int -> t
val caml_ml_close_channel : t -> unit
val caml_ml_out_channels_list : unit -> t list

(** {1 Output} *)

val caml_ml_flush : t -> unit
val caml_ml_output_char : t -> int -> unit
val caml_ml_output_int : t -> int -> unit
val caml_ml_output : t -> string -> int -> int -> unit
val caml_ml_output_bytes : t -> string -> int -> int -> unit

(** {1 Input} *)

val caml_ml_input_char : t -> char
val caml_ml_input_int : t -> int
val caml_ml_input : t -> bytes -> int -> int -> int

val caml_ml_input_scan_line : t -> int
(** The length of the next line with its newline, if the buffer has all of it. Otherwise the
    negative of what the buffer has, which is zero only at the end of the input. *)

(** {1 Positions} *)

val caml_ml_pos_in : t -> int
val caml_ml_pos_out : t -> int
val caml_ml_seek_in : t -> int -> unit
val caml_ml_seek_out : t -> int -> unit
val caml_ml_channel_size : t -> int
val caml_ml_pos_in_64 : t -> int64
val caml_ml_pos_out_64 : t -> int64
val caml_ml_seek_in_64 : t -> int64 -> unit
val caml_ml_seek_out_64 : t -> int64 -> unit
val caml_ml_channel_size_64 : t -> int64

(** {1 Settings} *)

val caml_ml_set_buffered : t -> bool -> unit
val caml_ml_is_buffered : t -> bool
val caml_ml_set_binary_mode : t -> bool -> unit
val caml_ml_is_binary_mode : t -> bool
val caml_ml_set_channel_name : t -> string -> unit
val caml_sys_isatty : t -> bool
