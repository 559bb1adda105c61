(* Nearly all of this is the C library's, with Linux's numbers. *)

(* A list and a string of the IR, which are not OCaml's. *)
type ir_list
type ir_string

external command_line : unit -> ir_list = "value: command-line()"
external is_empty : ir_list -> bool = "bool: null?(%0)"
external first : ir_list -> ir_string = "value: car(%0)"
external rest : ir_list -> ir_list = "value: cdr(%0)"
external exit : int -> unit = "unit: exit(%0)"

external strdup : ir_string -> int
  = {|value: c-call(c-function("strdup", '(string), 'pointer), vector(%0))|}

external readlink : bytes -> bytes -> int -> int
  = {|value: c-call(c-function("readlink", '(bytevector bytevector size_t), 'long),
                    vector(%0, %1, %2))|}

external getenv : bytes -> int
  = {|value: c-call(c-function("getenv", '(bytevector), 'pointer), vector(%0))|}

external system : bytes -> int
  = {|value: c-call(c-function("system", '(bytevector), 'int), vector(%0))|}

external clock : unit -> int = {|value: c-call(c-function("clock", '(), 'long), vector())|}

external getentropy : bytes -> int -> int
  = {|value: c-call(c-function("getentropy", '(bytevector size_t), 'int), vector(%0, %1))|}

external signal : int -> action:int -> int
  = {|value: c-call(c-function("signal", '(int pointer), 'pointer), vector(%0, %1))|}

(* An argument goes by way of C, which gives back its bytes even if they are not UTF-8. *)
let arguments =
  let rec convert words =
    if is_empty words then [] else Libc.string_at (strdup (first words)) :: convert (rest words)
  in
  Array.of_list (convert (command_line ()))

let caml_sys_argv () = arguments

let caml_sys_executable_name () =
  let path = Bytes.create 4096 in
  let length = readlink (Libc.terminated "/proc/self/exe") path (Bytes.length path) in
  if length < 0 then arguments.(0) else Bytes.sub_string path 0 length

let caml_sys_get_config () = ("Unix", 64, false)

let caml_sys_getenv name =
  let address = if String.contains name '\000' then 0 else getenv (Libc.terminated name) in
  if address = 0 then raise Not_found else Libc.string_at address

let caml_sys_system_command command =
  if String.contains command '\000' then Libc.fail_with ~path:command Libc.invalid_argument;
  let status = Libc.on_path command system in
  let has_exited = status land 0x7f = 0 in
  if has_exited then (status lsr 8) land 255 else 255

let caml_sys_time () = float (clock ()) /. 1e6

let caml_sys_random_seed () =
  let noise = Bytes.create 12 in
  ignore (Libc.check (getentropy noise (Bytes.length noise)));
  Array.init (Bytes.length noise) (Bytes.get_uint8 noise)

let caml_sys_exit status = exit (status land 255)

(* Linux's numbers for [Sys.sigabrt], which is -1, and for those after it. *)
let signal_numbers =
  [| 6; 14; 8; 1; 4; 2; 9; 13; 3; 11; 15; 10; 12; 17; 18; 19; 20; 21; 22; 26; 27; 7; 29; 31; 5; 23;
     24; 25 |]

let default = 0
let ignored = 1
let sigpipe = 13
let die_of_closed_pipes () = ignore (signal sigpipe ~action:default)
let handlers = Array.make 65 Sys.Signal_default

let caml_install_signal_handler number (behaviour : Sys.signal_behavior) =
  let is_named = number < 0 && -number <= Array.length signal_numbers in
  let number = if is_named then signal_numbers.(-number - 1) else number in
  if number <= 0 || number >= Array.length handlers then
    invalid_arg "Sys.signal: unavailable signal";
  let action = match behaviour with Signal_ignore -> ignored | _ -> default in
  let was_ignored = Libc.check (signal number ~action) = ignored in
  let previous = if was_ignored then Sys.Signal_ignore else handlers.(number) in
  handlers.(number) <- behaviour;
  previous

let caml_runtime_variant () = ""
let caml_runtime_parameters () = ""
let warnings_enabled = ref false
let caml_ml_enable_runtime_warnings enabled = warnings_enabled := enabled
let caml_ml_runtime_warnings_enabled () = !warnings_enabled
