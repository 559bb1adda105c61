(* Strings and bytes are both bytevectors. Most are short, so the short cases are handled here, a
   word at a time, and only long ones are worth a call of a native. *)

external allocate : int -> bytes = "value: make-bytevector(%0, $absent)"
external max_words : unit -> int = "%max_wosize"

external copy : bytes -> at:int -> string -> start:int -> stop:int -> unit
  = "unit: bytevector-copy!(%0, %1, %2, %3, %4)"

external fill : bytes -> char -> start:int -> stop:int -> unit
  = "unit: bytevector-fill!(%0, %1, %2, %3)"

external order : string -> string -> int = "value: bytevector-order(%0, %1)"
external get32 : string -> int -> int32 = "%caml_string_get32u"
external get64 : string -> int -> int64 = "%caml_string_get64u"
external set32 : bytes -> int -> int32 -> unit = "%caml_bytes_set32u"
external set64 : bytes -> int -> int64 -> unit = "%caml_bytes_set64u"

let caml_create_bytes length =
  if length < 0 || length >= 8 * max_words () then invalid_arg "Bytes.create";
  allocate length

let caml_fill_bytes bytes start length char = fill bytes char ~start ~stop:(start + length)

(* A short range is moved as its first and its last piece, which may overlap. All is read before
   anything is written, so the source may overlap the target. *)
let caml_blit_string source start target at length =
  if length > 16 then copy target ~at source ~start ~stop:(start + length)
  else if length >= 8 then begin
    let first = get64 source start and last = get64 source (start + length - 8) in
    set64 target at first;
    set64 target (at + length - 8) last
  end
  else if length >= 4 then begin
    let first = get32 source start and last = get32 source (start + length - 4) in
    set32 target at first;
    set32 target (at + length - 4) last
  end
  else if length > 0 then begin
    let first = String.unsafe_get source start
    and middle = String.unsafe_get source (start + (length lsr 1))
    and last = String.unsafe_get source (start + length - 1) in
    Bytes.unsafe_set target at first;
    Bytes.unsafe_set target (at + (length lsr 1)) middle;
    Bytes.unsafe_set target (at + length - 1) last
  end

let caml_string_compare left right =
  let left_length = String.length left and right_length = String.length right in
  let common = if left_length < right_length then left_length else right_length in
  let rec from index =
    if index = common then compare left_length right_length
    else
      let one = String.unsafe_get left index and other = String.unsafe_get right index in
      if one < other then -1
      else if one > other then 1
      else if index < 12 then from (index + 1)
      else order left right
  in
  from 0

(* The strings have the same length, and are compared in pieces as [caml_blit_string] moves them. *)
let same_bytes left right length =
  if length > 16 then order left right = 0
  else if length >= 8 then
    get64 left 0 = get64 right 0 && get64 left (length - 8) = get64 right (length - 8)
  else if length >= 4 then
    get32 left 0 = get32 right 0 && get32 left (length - 4) = get32 right (length - 4)
  else
    let same index = String.unsafe_get left index = String.unsafe_get right index in
    length = 0 || (same 0 && same (length lsr 1) && same (length - 1))

let caml_string_equal left right =
  String.length left = String.length right && same_bytes left right (String.length left)

let caml_string_notequal left right = not (caml_string_equal left right)
let caml_string_lessthan left right = caml_string_compare left right < 0
let caml_string_lessequal left right = caml_string_compare left right <= 0
let caml_string_greaterthan left right = caml_string_compare left right > 0
let caml_string_greaterequal left right = caml_string_compare left right >= 0

let caml_blit_bytes source start target at length = caml_blit_string source start target at length
let caml_bytes_compare left right = caml_string_compare left right
let caml_bytes_equal left right = caml_string_equal left right
let caml_bytes_notequal left right = caml_string_notequal left right
let caml_bytes_lessthan left right = caml_string_lessthan left right
let caml_bytes_lessequal left right = caml_string_lessequal left right
let caml_bytes_greaterthan left right = caml_string_greaterthan left right
let caml_bytes_greaterequal left right = caml_string_greaterequal left right
