(* Failed checks of the IR, and exceptions that nothing catches. *)

type failure

external is_index : failure -> bool = "bool: eq?(vector-ref(%0, 0), 'index)"
external is_division : failure -> bool = "bool: eq?(vector-ref(%0, 0), 'division-by-zero)"
external is_type : failure -> bool = "bool: eq?(vector-ref(%0, 0), 'type)"
external culprit : failure -> Obj.t = "value: car(vector-ref(%0, 1))"
external sites : failure -> Backtraces.sites = "value: vector-ref(%0, 5)"
external report : failure -> 'a = "value: report-error(vector-ref(%0, 3), vector-ref(%0, 5))"
external exit_now : int -> 'a = "caml_sys_exit"

(* An empty array of floats is a block, where an access expects an f64vector. *)
let is_of_empty_array failure =
  is_type failure && Value.is_block (culprit failure) && Value.size (culprit failure) = 0

let caml_failure failure =
  let exception_ =
    if is_index failure || is_of_empty_array failure then Invalid_argument "index out of bounds"
    else if is_division failure then Division_by_zero
    else report failure
  in
  Backtraces.note_failure exception_ (sites failure);
  raise_notrace exception_

(** {1 Named values} *)

let named_values = ref []
let caml_register_named_value name (value : Obj.t) = named_values := (name, value) :: !named_values

let named_value (name : string) =
  List.find_map (fun (other, value) -> if other = name then Some value else None) !named_values

(** {1 Uncaught exceptions} *)

let print_argument argument =
  if Obj.is_int argument then prerr_int (Obj.obj argument)
  else if Obj.tag argument <> Obj.string_tag then prerr_string "_"
  else List.iter prerr_string [ "\""; Obj.obj argument; "\"" ]

let print_fields block ~from =
  for index = from to Obj.size block - 1 do
    prerr_string (if index = from then "(" else ", ");
    print_argument (Obj.field block index)
  done;
  prerr_string ")"

let print_exception exception_ =
  let block = Obj.repr exception_ in
  let has_arguments = Obj.tag block <> Obj.object_tag in
  prerr_string (Obj.obj (Obj.field (if has_arguments then Obj.field block 0 else block) 0));
  match exception_ with
  | Match_failure place | Assert_failure place | Undefined_recursive_module place ->
      print_fields (Obj.repr place) ~from:0
  | _ -> if has_arguments then print_fields block ~from:1

let print_slot index (slot : Backtraces.slot) =
  let number = string_of_int in
  let what =
    if slot.is_raise then "Raised at"
    else if index = 0 then "Raised by primitive operation at"
    else "Called from"
  and lines =
    if slot.first_line = slot.last_line then "line " ^ number slot.first_line
    else "lines " ^ number slot.first_line ^ "-" ^ number slot.last_line
  and characters = number slot.first_column ^ "-" ^ number slot.end_column in
  List.iter prerr_string [ what; " "; slot.name; " in file \""; slot.file; "\", "; lines ];
  List.iter prerr_string [ ", characters "; characters; "\n" ]

let default_handler exception_ =
  let backtrace = Backtraces.caml_get_exception_raw_backtrace () in
  let run at_exit = try Obj.obj at_exit () with _ -> () in
  Option.iter run (named_value "Pervasives.do_at_exit");
  prerr_string "Fatal error: exception ";
  print_exception exception_;
  prerr_string "\n";
  Array.iteri print_slot (Backtraces.caml_convert_raw_backtrace backtrace);
  flush stderr

let caml_uncaught_exception exception_ =
  (try
     match named_value "Printexc.handle_uncaught_exception" with
     | Some handler -> Obj.obj handler exception_ false
     | None -> default_handler exception_
   with Sys_error _ -> ());
  exit_now 2
