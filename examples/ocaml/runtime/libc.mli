(** What the modules that call the C library have in common. *)

val terminated : string -> bytes
(** A string as C wants it, with a zero after it. *)

val string_at : int -> string
(** A copy of the C string at an address. *)

val errno : unit -> int
(** The error of the latest call of C. *)

val interrupted : int
val would_block : int
val invalid_argument : int

val fail_with : ?path:string -> int -> 'a
(** Raises [Sys_error] with the system's words for an error. *)

val check : ?path:string -> int -> int
(** Gives back the result of a call of C, unless it is negative: that raises [Sys_error]. *)

val on_path : string -> (bytes -> int) -> int
(** [on_path path call] checks the call, and names the path if it fails. *)
