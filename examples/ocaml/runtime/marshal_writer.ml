(* The data is gathered first, since the header before it counts what it holds. *)

open Value
module Code = Marshal_format

(* [Marshal.extern_flags], and one more that only the compiler passes. *)
type flag = No_sharing | Closures | Compat_32 | Compression [@@warning "-unused-constructor"]
type table

external make_table : unit -> table = "value: make-table('eq)"
external find : table -> Obj.t -> default:int -> int = "value: table-ref(%0, %1, %2)"
external add : table -> Obj.t -> int -> unit = "unit: table-set!(%0, %1, %2)"

type writer = {
  data : Buffer.t;
  numbers : table option;  (** The number of each object so far, unless nothing is shared. *)
  is_for_32_bits : bool;
  mutable objects : int;
  mutable words_32 : int;
  mutable words_64 : int;
}

let put_code writer code = Buffer.add_uint8 writer.data code

(* Writes a code, and then a number in so many bytes. *)
let put writer code ~bytes number =
  put_code writer code;
  for byte = bytes - 1 downto 0 do
    Buffer.add_uint8 writer.data (number asr (8 * byte))
  done

let put_length writer ~code8 ~code32 ~code64 length =
  if length < 0x100 then put writer code8 ~bytes:1 length
  else if length < 0x1_0000_0000 then put writer code32 ~bytes:4 length
  else put writer code64 ~bytes:8 length

let refuse_for_32_bits writer what =
  if writer.is_for_32_bits then
    failwith ("output_value: " ^ what ^ " cannot be read back on 32-bit platform")

(* Counts an object with so many words besides its header. *)
let count writer ~words_32 ~words_64 =
  writer.objects <- writer.objects + 1;
  writer.words_32 <- writer.words_32 + 1 + words_32;
  writer.words_64 <- writer.words_64 + 1 + words_64

let put_int writer n =
  let fits bits = -1 lsl (bits - 1) <= n && n < 1 lsl (bits - 1) in
  if 0 <= n && n < 64 then put_code writer (Code.small_int + n)
  else if fits 8 then put writer Code.int8 ~bytes:1 n
  else if fits 16 then put writer Code.int16 ~bytes:2 n
  else if fits 31 then put writer Code.int32 ~bytes:4 n
  else begin
    refuse_for_32_bits writer "integer";
    put writer Code.int64 ~bytes:8 n
  end

let put_string writer text =
  let length = String.length text in
  if length > 0xfffffb then refuse_for_32_bits writer "string";
  if length < 32 then put_code writer (Code.small_string + length)
  else put_length writer ~code8:Code.string8 ~code32:Code.string32 ~code64:Code.string64 length;
  Buffer.add_string writer.data text;
  count writer ~words_32:((length / 4) + 1) ~words_64:((length / 8) + 1)

let put_bits writer number = Buffer.add_int64_le writer.data (Int64.bits_of_float number)

let put_float writer number =
  put_code writer Code.float;
  put_bits writer number;
  count writer ~words_32:2 ~words_64:1

let put_floats writer floats =
  let length = Float.Array.length floats in
  if length > 0x1fffff then refuse_for_32_bits writer "float array";
  put_length writer ~code8:Code.floats8 ~code32:Code.floats32 ~code64:Code.floats64 length;
  Float.Array.iter (put_bits writer) floats;
  count writer ~words_32:(2 * length) ~words_64:length

let put_custom writer value =
  let start name ~words_32 =
    put_code writer Code.custom;
    Buffer.add_string writer.data name;
    count writer ~words_32 ~words_64:2
  in
  if is_int32 value then begin
    start "_i\000" ~words_32:2;
    Buffer.add_int32_be writer.data (Obj.obj value)
  end
  else if is_int64 value then begin
    start "_j\000" ~words_32:3;
    Buffer.add_int64_be writer.data (Obj.obj value)
  end
  else if is_nativeint value then begin
    let wide = Int64.of_nativeint (Obj.obj value) in
    let narrow = Int64.to_int32 wide in
    let is_narrow = Int64.of_int32 narrow = wide in
    start (if is_narrow then "_n\000\001" else "_n\000\002") ~words_32:2;
    if is_narrow then Buffer.add_int32_be writer.data narrow
    else Buffer.add_int64_be writer.data wide
  end
  else invalid_arg "output_value: abstract value (Custom)"

let put_block_header writer ~tag ~size =
  let header = (size lsl 10) lor 0x300 lor tag in
  if tag < 16 && size < 8 then put_code writer (Code.small_block + tag + (size lsl 4))
  else if size <= 0x3fffff then put writer Code.block32 ~bytes:4 header
  else begin
    refuse_for_32_bits writer "array";
    put writer Code.block64 ~bytes:8 header
  end

(* If the object has been written before, this writes a reference to it and gives [true]. *)
let put_again writer value =
  match writer.numbers with
  | None -> false
  | Some numbers ->
      let number = find numbers value ~default:(-1) in
      let distance = writer.objects - number in
      if number < 0 then add numbers value writer.objects
      else if 0x100 <= distance && distance < 0x10000 then put writer Code.again16 ~bytes:2 distance
      else put_length writer ~code8:Code.again8 ~code32:Code.again32 ~code64:Code.again64 distance;
      number >= 0

(* A forced lazy value is written as its result, unless that could be taken for a lazy value or make
   an array of them look like one of floats. *)
let can_stand_for_lazy result =
  let tag = Obj.tag result in
  not (List.memq tag Obj.[ forward_tag; lazy_tag; forcing_tag; double_tag ])

(* Equal floats may be the same word, and are never shared. *)
let rec put_value writer value =
  if Obj.is_int value then put_int writer (Obj.obj value)
  else if is_plain value then begin
    if size value = 0 then put_block_header writer ~tag:(tag value) ~size:0
    else if not (put_again writer value) then
      put_block writer value ~tag:(tag value) ~size:(size value)
  end
  else if is_float value then put_float writer (Obj.obj value)
  else put_uncommon writer value ~tag:(Obj.tag value)

and put_uncommon writer value ~tag =
  if tag = Obj.forward_tag && can_stand_for_lazy (field value 0) then
    put_value writer (field value 0)
  else if tag = Obj.closure_tag then invalid_arg "output_value: functional value"
  else if tag = Obj.cont_tag then invalid_arg "output_value: continuation value"
  else if tag = Obj.abstract_tag then invalid_arg "output_value: abstract value (Abstract)"
  else if not (put_again writer value) then
    if tag = Obj.string_tag then put_string writer (Obj.obj value)
    else if tag = Obj.double_array_tag then put_floats writer (Obj.obj value)
    else if tag = Obj.custom_tag then put_custom writer value
    else put_block writer value ~tag ~size:(if tag = Obj.forward_tag then 1 else size value)

and put_block writer block ~tag ~size =
  put_block_header writer ~tag ~size;
  count writer ~words_32:size ~words_64:size;
  for index = 0 to size - 2 do
    put_value writer (field block index)
  done;
  put_value writer (field block (size - 1))

let write value flags =
  let numbers = if List.memq No_sharing flags then None else Some (make_table ()) in
  let is_for_32_bits = List.memq Compat_32 flags in
  let writer =
    { data = Buffer.create 256; numbers; is_for_32_bits; objects = 0; words_32 = 0; words_64 = 0 }
  in
  put_value writer value;
  writer

let header writer =
  let header = Buffer.create 32 and size = Buffer.length writer.data in
  let objects = if Option.is_some writer.numbers then writer.objects else 0 in
  let add32 n = Buffer.add_int32_be header (Int32.of_int n) in
  let add64 n = Buffer.add_int64_be header (Int64.of_int n) in
  if Int.max size writer.words_32 < 0x1_0000_0000 then
    List.iter add32 [ Code.small_magic; size; objects; writer.words_32; writer.words_64 ]
  else begin
    refuse_for_32_bits writer "object";
    List.iter add32 [ Code.big_magic; 0 ];
    List.iter add64 [ size; objects; writer.words_64 ]
  end;
  Buffer.contents header

let caml_output_value channel value flags =
  let writer = write value flags in
  output_string channel (header writer);
  Buffer.output_buffer channel writer.data

let caml_output_value_to_string value flags =
  let writer = write value flags in
  header writer ^ Buffer.contents writer.data

let caml_output_value_to_bytes value flags = caml_output_value_to_string value flags

let caml_output_value_to_buffer buffer start room value flags =
  let message = caml_output_value_to_string value flags in
  if String.length message > room then failwith "Marshal.to_buffer: buffer overflow";
  Bytes.blit_string message 0 buffer start (String.length message);
  String.length message

let size_in_words value =
  if is_string value then (String.length (Obj.obj value) / 8) + 1
  else if is_float value then 1
  else if Obj.tag value = Obj.custom_tag then 2
  else Obj.size value

let caml_obj_reachable_words root =
  let seen = make_table () and words = ref 0 in
  let rec visit value =
    if Obj.is_block value && find seen value ~default:0 = 0 then begin
      add seen value 1;
      words := !words + 1 + size_in_words value;
      if is_block value && tag value < Obj.no_scan_tag then
        for index = 0 to size value - 1 do
          visit (field value index)
        done
    end
  in
  visit root;
  !words
