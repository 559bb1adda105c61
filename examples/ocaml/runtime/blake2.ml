(* Rows of 64-bit words are kept in [bytes], where they need no boxes. *)

external rotate : int64 -> by:int -> int64 = "int64: i64-rotate-right(%L0, fixnum->i64(%1))"

external get : bytes -> int -> int64 = "int64: array-ref[i64](%0: bytevector, %1: fixnum)!"

external set : bytes -> int -> int64 -> unit
  = "unit: array-set![i64](%0: bytevector, %1: fixnum, %L2)!"

let toggle words index bits = set words index (Int64.logxor (get words index) bits)
let block_size = 128

(* A full block waits for more input, since the last one is treated differently. *)
type state = { chain : bytes; block : bytes; mutable filled : int; mutable total : int }

let initial =
  [| 0x6a09e667f3bcc908L; 0xbb67ae8584caa73bL; 0x3c6ef372fe94f82bL; 0xa54ff53a5f1d36f1L;
     0x510e527fade682d1L; 0x9b05688c2b3e6c1fL; 0x1f83d9abfb41bd6bL; 0x5be0cd19137e2179L |]

(* The order in which each round takes the words of a block, one hexadecimal digit for each. *)
let schedules =
  [| 0x0123456789abcdefL; 0xea489fd61c02b753L; 0xb8c052fdae367194L; 0x7931dcbe265a40f8L;
     0x905724afe1bc683dL; 0x2c6a0b834d75fe19L; 0xc51fed4a0763928bL; 0xdb7ec13950f4862aL;
     0x6fe9b308c2d714a5L; 0xa2847615fb9e3cd0L |]

(* The function G: stirs two words of the message into four of the work's. *)
let stir work ~at_a ~at_b ~at_c ~at_d first second =
  let open Int64 in
  let a = add (add (get work at_a) (get work at_b)) first in
  let d = rotate (logxor (get work at_d) a) ~by:32 in
  let c = add (get work at_c) d in
  let b = rotate (logxor (get work at_b) c) ~by:24 in
  let a = add (add a b) second in
  let d = rotate (logxor d a) ~by:16 in
  let c = add c d in
  set work at_a a;
  set work at_b (rotate (logxor b c) ~by:63);
  set work at_c c;
  set work at_d d

let compress state ~is_last =
  let work = Bytes.extend state.chain 0 64 in
  Array.iteri (fun index word -> set work (8 + index) word) initial;
  toggle work 12 (Int64.of_int state.total);
  if is_last then toggle work 14 (-1L);
  for round = 0 to 11 do
    let schedule = schedules.(round mod 10) in
    (* The work is a square of four by four: first come its columns, and then its diagonals. *)
    for line = 0 to 7 do
      let pair = Int64.to_int (Int64.shift_right schedule (56 - (8 * line))) in
      let slant = line lsr 2 in
      stir work ~at_a:(line land 3)
        ~at_b:(4 + ((line + slant) land 3))
        ~at_c:(8 + ((line + (2 * slant)) land 3))
        ~at_d:(12 + ((line + (3 * slant)) land 3))
        (get state.block ((pair lsr 4) land 15))
        (get state.block (pair land 15))
    done
  done;
  for index = 0 to 7 do
    toggle state.chain index (Int64.logxor (get work index) (get work (8 + index)))
  done

let rec caml_blake2_update state text start length =
  if length > 0 then begin
    if state.filled = block_size then begin
      compress state ~is_last:false;
      state.filled <- 0
    end;
    let count = Int.min length (block_size - state.filled) in
    Bytes.blit_string text start state.block state.filled count;
    state.filled <- state.filled + count;
    state.total <- state.total + count;
    caml_blake2_update state text (start + count) (length - count)
  end

let caml_blake2_create size key =
  let state = { chain = Bytes.create 64; block = Bytes.create block_size; filled = 0; total = 0 } in
  let key_size = Int.min (String.length key) 64 in
  Array.iteri (set state.chain) initial;
  toggle state.chain 0 (Int64.of_int (0x01010000 lor (key_size lsl 8) lor size));
  let padded_key = String.sub key 0 key_size ^ String.make block_size '\000' in
  if key_size > 0 then caml_blake2_update state padded_key 0 block_size;
  state

let caml_blake2_final state size =
  Bytes.fill state.block state.filled (block_size - state.filled) '\000';
  compress state ~is_last:true;
  Bytes.sub_string state.chain 0 size

let caml_blake2_string size key text start length =
  let state = caml_blake2_create size key in
  caml_blake2_update state text start length;
  caml_blake2_final state size

let caml_blake2_bytes size key bytes start length = caml_blake2_string size key bytes start length
