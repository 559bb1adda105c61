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

let entry site ~is_raise = (2 * site) + Bool.to_int is_raise
let most_entries = 1024

(* Code that has no place in OCaml's source has one in a unit of the IR. *)
let is_in_source site = not (String.ends_with ~suffix:".cps" (text (place site) 0))

let[@tail_mod_cons] rec list_of sites =
  if is_empty sites then []
  else if is_in_source (first sites) then entry (first sites) ~is_raise:false :: list_of (rest sites)
  else list_of (rest sites)

let caml_get_current_callstack limit =
  let entries = list_of (call_stack (Int.max 0 (Int.min limit (1 lsl 30)) + most_entries)) in
  Array.of_list (List.filteri (fun index _ -> index < limit) entries)

let caml_get_continuation_callstack _ _ = [||]

(** {1 The backtrace of the latest exception} *)

(* Sites are turned into entries only if someone asks for them. *)
type record = Nothing | Raised of sites | Failed of sites | Restored of t

let latest = ref Not_found
let record = ref Nothing

let note exception_ new_record =
  latest := exception_;
  record := new_record

let note_failure exception_ sites = if caml_backtrace_status () then note exception_ (Failed sites)

let caml_note_raise exception_ is_reraise =
  if not (is_reraise && exception_ == !latest) then note exception_ (Raised (call_stack most_entries))

let caml_restore_raw_backtrace exception_ backtrace = note exception_ (Restored backtrace)

(* A backtrace ends at the handler, which is where it joins the calls that are waiting now. *)
let up_to_handler sites =
  let rec drop_shared outermost waiting =
    match (outermost, waiting) with
    | (entry : entry) :: (_ :: _ as inner), other :: others when entry = other -> drop_shared inner others
    | _ -> Array.of_list (List.rev outermost)
  in
  drop_shared (List.rev (list_of sites)) (List.rev (list_of (call_stack most_entries)))

let caml_get_exception_raw_backtrace () =
  match !record with
  | _ when not (caml_backtrace_status ()) -> [||]
  | Nothing -> [||]
  | Restored backtrace -> backtrace
  | Failed sites -> up_to_handler sites
  | Raised sites ->
      let backtrace = up_to_handler sites in
      if Array.length backtrace > 0 then backtrace.(0) <- entry (backtrace.(0) / 2) ~is_raise:true;
      backtrace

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
  let place = place (entry / 2) in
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
