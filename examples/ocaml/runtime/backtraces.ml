(* Backtraces, which are made of pronk's sites. *)

type sites
type site = int

external call_stack : int -> sites = "call-stack"
external caml_backtrace_status : unit -> bool = "is-recording"
external caml_record_backtrace : bool -> unit = "set-recording"
external is_empty : sites -> bool = "bool: null?(%0)"
external first : sites -> site = "value: car(%0)"
external rest : sites -> sites = "value: cdr(%0)"

type place

external place : site -> place = "value: site-place(%0)"
external number : place -> int -> int = "value: vector-ref(%0, %1)"
external has_text : place -> int -> bool = "bool: string?(vector-ref(%0, %1))"
external text : place -> int -> string = "value: string->utf8(vector-ref(%0, %1), $absent, $absent)"

(* Twice a site, plus one if it is that of a [raise]. *)
type entry = int
type t = entry array

let site_of entry = entry lsr 1
let most_entries = 1024

(* The entries of some calls, the outermost first. *)
let rec reversed ?(onto = []) sites : entry list =
  if is_empty sites then onto else reversed ~onto:((2 * first sites) :: onto) (rest sites)

let caml_get_current_callstack limit =
  Array.of_list (List.rev (reversed (call_stack (Int.max 0 limit))))

let caml_get_continuation_callstack _ _ = [||]

(** {1 The backtrace of the latest exception}

    Each [raise] notes all the calls that are waiting. Its part of the backtrace ends at the
    handler, which is where those calls join the ones that wait when the handler runs. *)

type throw = { calls : entry list; is_raise : bool }

type record = {
  exception_ : exn;
  earlier : entry list;  (** The parts from before it was last raised again, in reverse. *)
  last : throw;
}

let no_throw = { calls = []; is_raise = false }
let latest = ref { exception_ = Not_found; earlier = []; last = no_throw }

let rec after_shared (calls : entry list) waiting =
  match (calls, waiting) with
  | call :: inner, other :: others when call = other -> after_shared inner others
  | _ -> calls

let entries_so_far ~waiting =
  let { earlier; last; _ } = !latest in
  match List.rev (after_shared last.calls waiting) with
  | [] -> earlier
  | innermost :: outer -> List.rev_append outer ((innermost + Bool.to_int last.is_raise) :: earlier)

let note_failure exception_ sites =
  if caml_backtrace_status () then
    latest := { exception_; earlier = []; last = { calls = reversed sites; is_raise = false } }

let caml_note_raise exception_ is_reraise =
  let calls = reversed (call_stack most_entries) in
  let goes_on = is_reraise && exception_ == !latest.exception_ in
  let earlier = if goes_on then entries_so_far ~waiting:calls else [] in
  latest := { exception_; earlier; last = { calls; is_raise = true } }

let caml_restore_raw_backtrace exception_ backtrace =
  latest := { exception_; earlier = List.rev (Array.to_list backtrace); last = no_throw }

let caml_get_exception_raw_backtrace () =
  if not (caml_backtrace_status ()) then [||]
  else Array.of_list (List.rev (entries_so_far ~waiting:(reversed (call_stack most_entries))))

(** {1 Slots} *)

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

let caml_convert_raw_backtrace_slot entry =
  let place = place (site_of entry) in
  let end_column = number place 6 - 1 in
  {
    is_raise = entry mod 2 = 1;
    file = text place 0;
    first_line = number place 1;
    first_column = number place 2 - 1;
    end_offset = end_column;
    last_line = number place 5;
    end_column;
    is_inline = false;
    name = (if has_text place 3 then text place 3 else "");
  }

let caml_convert_raw_backtrace backtrace = Array.map caml_convert_raw_backtrace_slot backtrace

let caml_raw_backtrace_slot (backtrace : t) index =
  if index < 0 || index >= Array.length backtrace then
    invalid_arg "Printexc.get_raw_backtrace_slot: index out of bounds";
  backtrace.(index)

let caml_raw_backtrace_next_slot _ = None
let caml_ml_debug_info_status () = 0

(* OCAMLRUNPARAM is a list of settings with commas between them, in which b asks for backtraces. *)
let () =
  match Sys.getenv_opt "OCAMLRUNPARAM" with
  | None -> ()
  | Some settings ->
      let asks setting = setting <> "" && setting.[0] = 'b' && setting <> "b=0" in
      caml_record_backtrace (List.exists asks (String.split_on_char ',' settings))
