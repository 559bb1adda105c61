(* The common cases are converted here, and the others by the C library. *)

external unsigned_less : int64 -> int64 -> bool = "bool: u64<(%L0, %L1)"
external high_product : int64 -> int64 -> int64 = "int64: u64-multiply-high(%L0, %L1)"
external low_bits : int64 -> width:int -> int64 = "int64: i64-zero-extend(%L0, fixnum->i64(%1))"
external leading_zeros : int64 -> int = "value: i64->fixnum(i64-leading-zeros(%L0))"
external int_size : unit -> int = "%int_size"

(* An integer of the IR, which may be too large for an [int]. *)
type exact

external exact : int64 -> exact = "value: i64->integer(%L0)"

(* To describe a function of C takes as long as to call it, so these are described only once. *)
type 'number printer

external describe_for_integers : unit -> exact printer
  = {|value: c-function("snprintf", '(bytevector size_t bytevector int64), 'int)|}

external describe_for_floats : unit -> float printer
  = {|value: c-function("snprintf", '(bytevector size_t bytevector double), 'int)|}

external snprintf : 'number printer -> bytes -> int -> bytes -> 'number -> int
  = "value: c-call(%0, vector(%1, %2, %3, %4))"

let print_integer = describe_for_integers ()
let print_float = describe_for_floats ()

external strdup : bytes -> int
  = {|value: c-call(c-function("strdup", '(bytevector), 'pointer), vector(%0))|}

external strtod : int -> stop:bytes -> float
  = {|value: c-call(c-function("strtod", '(pointer bytevector), 'double), vector(%0, %1))|}

external free : int -> unit = {|unit: c-call(c-function("free", '(pointer), 'void), vector(%0))|}

(* [snprintf] says how much room it needed, so a second try is the last. *)
let printed printer format number =
  let format = Libc.terminated format in
  let rec with_room room =
    let buffer = Bytes.create room in
    let length = Libc.check (snprintf printer buffer room format number) in
    if length < room then Bytes.sub_string buffer 0 length else with_room (length + 1)
  in
  with_room 32

(* The digits are taken from a negative number, since the least has no positive counterpart. *)
let decimal n =
  let negative = if n < 0 then n else -n in
  let rec count_digits n count = if n > -10 then count else count_digits (n / 10) (count + 1) in
  let length = count_digits negative (if n < 0 then 2 else 1) in
  let text = Bytes.create length in
  let rec put n index =
    let rest = n / 10 in
    Bytes.unsafe_set text index (Char.unsafe_chr (Char.code '0' + (rest * 10) - n));
    if rest < 0 then put rest (index - 1)
  in
  put negative (length - 1);
  if n < 0 then Bytes.unsafe_set text 0 '-';
  Bytes.unsafe_to_string text

(* For a base that is two to the power of [bits]. The number is unsigned. *)
let digits_of_bits ~bits number =
  let length = Int.max 1 ((64 - leading_zeros number + bits - 1) / bits) in
  String.init length (fun index ->
      let shifted = Int64.shift_right_logical number (bits * (length - 1 - index)) in
      "0123456789abcdef".[Int64.to_int shifted land ((1 lsl bits) - 1)])

(* C is always given 64 bits, whatever size the format names. *)
let format_integer ~width format number =
  let last = String.length format - 1 in
  let flags_end = match format.[last - 1] with 'l' | 'L' | 'n' -> last - 1 | _ -> last in
  let is_plain = flags_end = 1 and is_small = Int64.of_int (Int64.to_int number) = number in
  match format.[last] with
  | ('d' | 'i') when is_plain && is_small -> decimal (Int64.to_int number)
  | 'x' when is_plain -> digits_of_bits ~bits:4 (low_bits number ~width)
  | 'o' when is_plain -> digits_of_bits ~bits:3 (low_bits number ~width)
  | conversion ->
      let number = match conversion with 'd' | 'i' -> number | _ -> low_bits number ~width in
      let format = String.sub format 0 flags_end ^ "l" ^ String.make 1 conversion in
      printed print_integer format (exact number)

let caml_format_int format n =
  if format = "%d" then decimal n else format_integer ~width:(int_size ()) format (Int64.of_int n)

let caml_int32_format format n = format_integer ~width:32 format (Int64.of_int32 n)
let caml_int64_format format n = format_integer ~width:64 format n
let caml_nativeint_format format n = format_integer ~width:64 format (Int64.of_nativeint n)
let caml_format_float format number = printed print_float format number

let caml_hexstring_of_float number precision plus =
  let sign = if Float.sign_bit number then "-" else if plus = '-' then "" else String.make 1 plus in
  let format = if precision < 0 then "%a" else "%." ^ decimal precision ^ "a" in
  match classify_float number with
  | FP_nan -> sign ^ "nan"
  | FP_infinite -> sign ^ "infinity"
  | FP_normal | FP_subnormal | FP_zero -> sign ^ caml_format_float format (abs_float number)

let digit_value = function
  | '0' .. '9' as digit -> Char.code digit - Char.code '0'
  | 'a' .. 'f' as digit -> Char.code digit - Char.code 'a' + 10
  | 'A' .. 'F' as digit -> Char.code digit - Char.code 'A' + 10
  | _ -> 16

(* The unsigned number that the rest of the text spells. It must fit in 64 bits. *)
let parse_digits ~name text ~start ~base =
  if start >= String.length text || text.[start] = '_' then failwith name;
  let number = ref 0L and factor = Int64.of_int base in
  for index = start to String.length text - 1 do
    if text.[index] <> '_' then begin
      let digit = digit_value text.[index] and shifted = Int64.mul !number factor in
      if digit >= base || high_product !number factor <> 0L then failwith name;
      number := Int64.add shifted (Int64.of_int digit);
      if unsigned_less !number shifted then failwith name
    end
  done;
  !number

(* A plain decimal must fit in [width] bits with its sign. After a prefix, any [width] bits do. *)
let parse_integer ~name ~width text =
  let char_at index = if index < String.length text then text.[index] else ' ' in
  let is_negative = char_at 0 = '-' in
  let start = if is_negative || char_at 0 = '+' then 1 else 0 in
  let prefixed base =
    let size = parse_digits ~name text ~start:(start + 2) ~base in
    if low_bits size ~width <> size then failwith name else size
  in
  let size =
    match (char_at start, char_at (start + 1)) with
    | '0', ('x' | 'X') -> prefixed 16
    | '0', ('o' | 'O') -> prefixed 8
    | '0', ('b' | 'B') -> prefixed 2
    | '0', ('u' | 'U') -> prefixed 10
    | _ ->
        let size = parse_digits ~name text ~start ~base:10 in
        let bound = Int64.shift_left 1L (width - 1) in
        if unsigned_less size bound || (is_negative && size = bound) then size else failwith name
  in
  if is_negative then Int64.neg size else size

let caml_int_of_string text =
  Int64.to_int (parse_integer ~name:"int_of_string" ~width:(int_size ()) text)

let caml_int32_of_string text =
  Int64.to_int32 (parse_integer ~name:"Int32.of_string" ~width:32 text)

let caml_int64_of_string text = parse_integer ~name:"Int64.of_string" ~width:64 text

let caml_nativeint_of_string text =
  Int64.to_nativeint (parse_integer ~name:"Nativeint.of_string" ~width:64 text)

(* [strtod] says by an address where it stopped, so it reads a copy that cannot move. *)
let parse_any_float text =
  let text = String.concat "" (String.split_on_char '_' text) in
  let copy = strdup (Libc.terminated text) and stop = Bytes.create 8 in
  let number = strtod copy ~stop in
  free copy;
  let length = Int64.to_int (Bytes.get_int64_ne stop 0) - copy in
  if length = 0 || length <> String.length text then failwith "float_of_string" else number

(* Up to 15 digits, and a power of ten with no more zeros, are exact as floats. So one division
   rounds them rightly (Clinger, 1990). [scale] is zero until the point has been passed. *)
let caml_float_of_string text =
  let length = String.length text in
  let start = if length > 0 && text.[0] = '-' then 1 else 0 in
  let rec from index ~digits ~scale =
    if index = length then
      let size = float digits /. float (Int.max scale 1) in
      if start = 1 then -.size else size
    else
      match text.[index] with
      | '0' .. '9' as digit ->
          from (index + 1) ~digits:((10 * digits) + digit_value digit) ~scale:(10 * scale)
      | '.' when scale = 0 && index > start -> from (index + 1) ~digits ~scale:1
      | _ -> parse_any_float text
  in
  if start < length && length <= 15 then from start ~digits:0 ~scale:0 else parse_any_float text
