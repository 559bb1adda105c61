(* C's integers and pointers are OCaml's [int]s, and its buffers are [bytes]. *)

external errno : unit -> int = "value: c-errno()"
external bytes_at : int -> length:int -> string = "value: c-bytevector(%0, %1)"

external strlen : int -> int
  = {|value: c-call(c-function("strlen", '(pointer), 'size_t), vector(%0))|}

external strerror : int -> int
  = {|value: c-call(c-function("strerror", '(int), 'pointer), vector(%0))|}

let no_such_file = 2
let interrupted = 4
let would_block = 11
let invalid_argument = 22
let terminated text = Bytes.unsafe_of_string (text ^ "\000")
let string_at address = bytes_at address ~length:(strlen address)

let fail_with ?path error =
  let reason = string_at (strerror error) in
  raise (Sys_error (match path with Some path -> path ^ ": " ^ reason | None -> reason))

let check ?path result = if result < 0 then fail_with ?path (errno ()) else result

(* C would take a path with a zero in it for a shorter one. *)
let on_path path call =
  if String.contains path '\000' then fail_with ~path no_such_file;
  check ~path (call (terminated path))
