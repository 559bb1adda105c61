(** [Sys]'s functions on files and folders. *)

val caml_sys_open : string -> open_flag list -> int -> int
val caml_sys_close : int -> unit
val caml_sys_file_exists : string -> bool
val caml_sys_is_directory : string -> bool
val caml_sys_is_regular_file : string -> bool
val caml_sys_remove : string -> unit
val caml_sys_rename : string -> string -> unit
val caml_sys_mkdir : string -> int -> unit
val caml_sys_rmdir : string -> unit
val caml_sys_chdir : string -> unit
val caml_sys_getcwd : unit -> string
val caml_sys_read_directory : string -> string array
