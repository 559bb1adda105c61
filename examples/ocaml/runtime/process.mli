(** [Sys]'s functions on the process: its arguments, environment, clock, signals and end. *)

val caml_sys_argv : unit -> string array
val caml_sys_executable_name : unit -> string
val caml_sys_get_config : unit -> string * int * bool
val caml_sys_getenv : string -> string
val caml_sys_system_command : string -> int
val caml_sys_time : unit -> float
val caml_sys_random_seed : unit -> int array
val caml_sys_exit : int -> unit

val caml_install_signal_handler : int -> Sys.signal_behavior -> Sys.signal_behavior
(** A signal can be ignored. A handler is never run: its signal has the default effect. *)

val die_of_closed_pipes : unit -> unit
(** Makes writing to a closed pipe end the program quietly. pronk would make it an error. *)

val caml_runtime_variant : unit -> string
val caml_runtime_parameters : unit -> string
val caml_ml_enable_runtime_warnings : bool -> unit
val caml_ml_runtime_warnings_enabled : unit -> bool
