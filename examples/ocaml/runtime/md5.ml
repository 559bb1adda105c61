(* A word is an [int] of which only the low 32 bits count. *)

external word_at : string -> int -> int
  = "value: i64->fixnum(bytevector-ref[u32](%0: bytevector, %1: fixnum)!)"

let block_size = 64

type state = { mutable a : int; mutable b : int; mutable c : int; mutable d : int }

let start () = { a = 0x67452301; b = 0xefcdab89; c = 0x98badcfe; d = 0x10325476 }
let sines = Array.init 64 (fun step -> truncate (abs_float (sin (float (step + 1))) *. 0x1p32))
let rotations = [| 7; 12; 17; 22; 5; 9; 14; 20; 4; 11; 16; 23; 6; 10; 15; 21 |]

(* Which word of the block each step takes. *)
let schedule =
  let firsts = [| 0; 1; 5; 0 |] and strides = [| 1; 5; 3; 7 |] in
  Array.init 64 (fun step -> (firsts.(step / 16) + (strides.(step / 16) * step)) mod 16)

let absorb state text offset =
  let rec from step a b c d =
    if step < 64 then
      let round = step lsr 4 in
      let mixed =
        match round with
        | 0 -> b land c lor (lnot b land d)
        | 1 -> d land b lor (lnot d land c)
        | 2 -> b lxor c lxor d
        | _ -> c lxor (b lor lnot d)
      in
      let word = word_at text (offset + (4 * Array.unsafe_get schedule step)) in
      let sum = (a + Array.unsafe_get sines step + word + mixed) land 0xffffffff in
      let count = Array.unsafe_get rotations ((4 * round) + (step land 3)) in
      from (step + 1) d (b + ((sum lsl count) lor (sum lsr (32 - count)))) b c
    else begin
      state.a <- state.a + a;
      state.b <- state.b + b;
      state.c <- state.c + c;
      state.d <- state.d + d
    end
  in
  from 0 state.a state.b state.c state.d

let absorb_blocks state text start length =
  for block = 0 to (length / block_size) - 1 do
    absorb state text (start + (block * block_size))
  done

(* Absorbs the last range of a message that has [total] bytes in all, and then the padding. *)
let finish state text start length ~total =
  absorb_blocks state text start length;
  let rest = length mod block_size in
  let size = if rest < block_size - 8 then block_size else 2 * block_size in
  let padded = Bytes.make size '\000' in
  Bytes.blit_string text (start + length - rest) padded 0 rest;
  Bytes.set padded rest '\x80';
  Bytes.set_int64_le padded (size - 8) (Int64.of_int (8 * total));
  absorb_blocks state (Bytes.unsafe_to_string padded) 0 size;
  let digest = Bytes.create 16 in
  let put index word = Bytes.set_int32_le digest (4 * index) (Int32.of_int word) in
  List.iteri put [ state.a; state.b; state.c; state.d ];
  Bytes.unsafe_to_string digest

let caml_md5_string text offset length = finish (start ()) text offset length ~total:length
let caml_md5_bytes bytes offset length = caml_md5_string bytes offset length

let caml_md5_chan channel wanted =
  let state = start () and capacity = 64 * block_size in
  let buffer = Bytes.create capacity in
  let rec fill length limit =
    match input channel buffer length (limit - length) with
    | 0 when length < limit && wanted >= 0 -> raise End_of_file
    | 0 -> length
    | count -> fill (length + count) limit
  in
  let rec from total =
    let length = fill 0 (if wanted < 0 then capacity else Int.min capacity (wanted - total)) in
    let text = Bytes.unsafe_to_string buffer in
    if length < capacity then finish state text 0 length ~total:(total + length)
    else begin
      absorb_blocks state text 0 length;
      from (total + length)
    end
  in
  from 0
