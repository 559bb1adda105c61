(* A block is made before its fields are read, so that they can refer back to it. *)

open Value
module Code = Marshal_format

external renumber_object : Obj.t -> Obj.t = "caml_set_oo_id"

external dlopen : bytes -> int
  = {|value: c-call(c-function("dlopen", '(bytevector int), 'pointer), vector(%0, 1))|}

external dlsym : int -> bytes -> int
  = {|value: c-call(c-function("dlsym", '(pointer bytevector), 'pointer), vector(%0, %1))|}

external call_decompressor : int -> bytes -> int -> string -> int -> int
  = {|value: c-call(c-function(%0, '(bytevector size_t bytevector size_t), 'long),
                    vector(%1, %2, %3, %4))|}

type cursor = { text : string; mutable position : int }

let refuse reason = failwith ("input_value: " ^ reason)

(* Passes over so many bytes, and gives the position of the first. *)
let advance cursor length =
  let start = cursor.position in
  if length < 0 || length > String.length cursor.text - start then refuse "truncated object";
  cursor.position <- start + length;
  start

let byte cursor = String.get_uint8 cursor.text (advance cursor 1)
let unsigned16 cursor = String.get_uint16_be cursor.text (advance cursor 2)
let bits32 cursor = String.get_int32_be cursor.text (advance cursor 4)
let bits64 cursor = String.get_int64_be cursor.text (advance cursor 8)
let unsigned32 cursor = Int32.to_int (bits32 cursor) land 0xffff_ffff
let string cursor length = String.sub cursor.text (advance cursor length) length

let signed64 cursor =
  let bits = bits64 cursor in
  if Int64.of_int (Int64.to_int bits) <> bits then refuse "integer too large";
  Int64.to_int bits

let rec base128 cursor high =
  let byte = byte cursor in
  let number = (high lsl 7) lor (byte land 127) in
  if byte < 128 then number else base128 cursor number

(* The first 16 bytes of a header are enough to know the size of the whole message. *)
type sizes = { header_size : int; data_size : int }

let read_sizes ~name cursor =
  let magic = unsigned32 cursor in
  if magic = Code.small_magic then { header_size = 20; data_size = unsigned32 cursor }
  else if magic = Code.big_magic then begin
    ignore (advance cursor 4);
    { header_size = 32; data_size = signed64 cursor }
  end
  else if magic = Code.compressed_magic then
    let header_size = byte cursor land 63 in
    { header_size; data_size = base128 cursor 0 }
  else failwith (name ^ ": bad object")

let caml_marshal_data_size text position =
  let sizes = read_sizes ~name:"Marshal.data_size" { text; position } in
  sizes.header_size + sizes.data_size - Marshal.header_size

(* The address of [ZSTD_decompress], or zero. *)
let decompressor = ref 0

let caml_zstd_initialize () =
  let library = dlopen (Libc.terminated "libzstd.so.1") in
  if library <> 0 then decompressor := dlsym library (Libc.terminated "ZSTD_decompress");
  !decompressor <> 0

let decompress packed ~size =
  if !decompressor = 0 then refuse "compressed object, cannot decompress";
  let data = Bytes.create size in
  if call_decompressor !decompressor data size packed (String.length packed) <> size then
    refuse "decompression error";
  Bytes.unsafe_to_string data

type reader = {
  cursor : cursor;
  objects : Obj.t;  (** A block with a field for each object, or with none if nothing is shared. *)
  mutable count : int;
  refers_by_number : bool;
}

let remember reader value =
  let value = Obj.repr value in
  if reader.count < size reader.objects then begin
    set_field reader.objects reader.count value;
    reader.count <- reader.count + 1
  end;
  value

let recall reader reference =
  let number = if reader.refers_by_number then reference else reader.count - reference in
  if number < 0 || number >= reader.count then refuse "ill-formed message";
  field reader.objects number

(* Each part takes at least a byte, so a damaged count is refused before it is allocated. *)
let check_count cursor count =
  if count < 0 || count > String.length cursor.text - cursor.position then refuse "truncated object"

let float cursor = Int64.float_of_bits (String.get_int64_le cursor.text (advance cursor 8))

let floats cursor length =
  check_count cursor length;
  Float.Array.init length (fun _ -> float cursor)

let custom cursor =
  match string cursor 3 with
  | "_i\000" -> Obj.repr (bits32 cursor)
  | "_j\000" -> Obj.repr (bits64 cursor)
  | "_n\000" when byte cursor = 1 -> Obj.repr (Nativeint.of_int32 (bits32 cursor))
  | "_n\000" -> Obj.repr (Int64.to_nativeint (bits64 cursor))
  | _ -> refuse "unknown custom block identifier"

(* The values that have no fields. *)
let read_leaf reader code =
  let cursor = reader.cursor in
  if code >= Code.small_int then Obj.repr (code - Code.small_int)
  else if code >= Code.small_string then remember reader (string cursor (code - Code.small_string))
  else if code = Code.again8 then recall reader (byte cursor)
  else if code = Code.again16 then recall reader (unsigned16 cursor)
  else if code = Code.again32 then recall reader (unsigned32 cursor)
  else if code = Code.again64 then recall reader (signed64 cursor)
  else if code = Code.int8 then Obj.repr (String.get_int8 cursor.text (advance cursor 1))
  else if code = Code.int16 then Obj.repr (String.get_int16_be cursor.text (advance cursor 2))
  else if code = Code.int32 then Obj.repr (Int32.to_int (bits32 cursor))
  else if code = Code.int64 then Obj.repr (signed64 cursor)
  else if code = Code.string8 then remember reader (string cursor (byte cursor))
  else if code = Code.string32 then remember reader (string cursor (unsigned32 cursor))
  else if code = Code.string64 then remember reader (string cursor (signed64 cursor))
  else if code = Code.float then remember reader (float cursor)
  else if code = Code.floats8 then remember reader (floats cursor (byte cursor))
  else if code = Code.floats32 then remember reader (floats cursor (unsigned32 cursor))
  else if code = Code.floats64 then remember reader (floats cursor (signed64 cursor))
  else if code = Code.custom then remember reader (custom cursor)
  else refuse "ill-formed message"

(* Reads a value into a field. Filling the last field is a tail call, so a list takes no space. *)
let rec read_into reader parent index =
  let code = byte reader.cursor in
  if code >= Code.small_block then
    read_block reader parent index ~tag:(code land 15) ~size:((code lsr 4) land 7)
  else if code = Code.block32 || code = Code.block64 then
    let header = if code = Code.block32 then unsigned32 reader.cursor else signed64 reader.cursor in
    read_block reader parent index ~tag:(header land 255) ~size:(header lsr 10)
  else set_field parent index (read_leaf reader code)

and read_block reader parent index ~tag ~size =
  check_count reader.cursor size;
  let block = Obj.new_block tag size in
  set_field parent index block;
  if size > 0 then begin
    ignore (remember reader block);
    for index = 0 to size - 2 do
      read_into reader block index
    done;
    if tag <> Obj.object_tag || size < 2 then read_into reader block (size - 1)
    else begin
      read_into reader block (size - 1);
      (* A copy of an object is a new one. Predefined exceptions have negative numbers, and stay. *)
      if Obj.obj (field block 1) >= 0 then ignore (renumber_object block)
    end
  end

let read_data cursor ~objects ~refers_by_number =
  check_count cursor objects;
  let reader = { cursor; objects = make_block ~tag:0 ~size:objects; count = 0; refers_by_number } in
  let holder = make_block ~tag:0 ~size:1 in
  read_into reader holder 0;
  field holder 0

let caml_input_value_from_bytes text start =
  let cursor = { text; position = start } in
  let magic = unsigned32 { text; position = start } in
  let sizes = read_sizes ~name:"input_val_from_string" cursor in
  let data = { text; position = start + sizes.header_size } in
  if magic = Code.compressed_magic then
    let size = base128 cursor 0 in
    let objects = base128 cursor 0 in
    let text = decompress (string data sizes.data_size) ~size in
    read_data { text; position = 0 } ~objects ~refers_by_number:true
  else
    let objects = if magic = Code.small_magic then unsigned32 cursor else signed64 cursor in
    read_data data ~objects ~refers_by_number:false

(* Nothing past the message is taken. The shortest compressed one has fewer than 16 bytes of header,
   but more than that in all. *)
let caml_input_value channel =
  let message = Buffer.create 256 in
  let take length =
    try Buffer.add_channel message channel length
    with End_of_file ->
      if Buffer.length message = 0 then raise End_of_file else refuse "truncated object"
  in
  take Marshal.header_size;
  let sizes = read_sizes ~name:"input_value" { text = Buffer.contents message; position = 0 } in
  take (sizes.header_size + sizes.data_size - Marshal.header_size);
  caml_input_value_from_bytes (Buffer.contents message) 0
