(** Backtraces, which are made of pronk's sites. *)

(** An array of entries, which is what [Printexc] takes a raw backtrace to be. *)
type t

type entry

(** A list of the IR's, with the sites of some calls. *)
type sites

(** Notes that a check has failed, and is about to be raised as an exception. *)
val note_failure : exn -> sites -> unit

val caml_note_raise : exn -> bool -> unit
val caml_record_backtrace : bool -> unit
val caml_backtrace_status : unit -> bool
val caml_get_exception_raw_backtrace : unit -> t
val caml_restore_raw_backtrace : exn -> t -> unit
val caml_get_current_callstack : int -> t

(** This is always empty. *)
val caml_get_continuation_callstack : Obj.t -> int -> t

val caml_raw_backtrace_slot : t -> int -> entry
val caml_raw_backtrace_next_slot : entry -> entry option
val caml_ml_debug_info_status : unit -> int

(** The first constructor of [Printexc.backtrace_slot], field for field. *)
type slot = {
  is_raise : bool;
  file : string;
  first_line : int;
  first_column : int;
  end_offset : int;
  last_line : int;
  end_column : int;
  is_inline : bool;
  name : string;
}

val caml_convert_raw_backtrace_slot : entry -> slot
val caml_convert_raw_backtrace : t -> slot array
