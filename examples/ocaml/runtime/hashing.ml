(* The hash is MurmurHash3 of 32 bits. Its state is an [int] of which only the low 32 bits count. *)

open Value

external get32 : string -> int -> int32 = "%caml_string_get32u"

let rotate bits ~by = (bits lsl by) lor ((bits land 0xffffffff) asr (32 - by))

let mix state word =
  let scrambled = rotate (word * 0xcc9e2d51) ~by:15 * 0x1b873593 in
  (rotate (state lxor scrambled) ~by:13 * 5) + 0xe6546b64

let finish state =
  let fold bits count = bits lxor ((bits land 0xffffffff) asr count) in
  fold (fold (fold state 16 * 0x85ebca6b) 13 * 0xc2b2ae35) 16 land 0x3fffffff

(* OCaml hashes the word that holds an integer, with its tag bit. It folds the high half in,
   so that a small number hashes as it would on a machine of 32 bits. *)
let mix_int state n = mix state (((2 * n) + 1) lxor (n asr 31) lxor (n asr 60))

let mix_float state number =
  let bits =
    if Float.is_nan number then 0x7ff0_0000_0000_0001L
    else if number = 0. then 0L
    else Int64.bits_of_float number
  in
  mix (mix state (Int64.to_int bits)) (Int64.to_int (Int64.shift_right bits 32))

let mix_string state text =
  let length = String.length text in
  let state = ref state and index = ref 0 in
  while !index + 4 <= length do
    state := mix !state (Int32.to_int (get32 text !index));
    index := !index + 4
  done;
  if !index < length then begin
    let rest = ref 0 in
    for last = length - 1 downto !index do
      rest := (!rest lsl 8) lor Char.code (String.unsafe_get text last)
    done;
    state := mix !state !rest
  end;
  !state lxor length

let word_of_custom value =
  if is_int32 value then Int32.to_int (Obj.obj value)
  else if is_int64 value then
    let word : int64 = Obj.obj value in
    Int64.(to_int (logxor word (shift_right word 32)))
  else if is_nativeint value then
    let word : nativeint = Obj.obj value in
    Nativeint.(to_int (logxor word (logxor (shift_right word 32) (shift_right word 63))))
  else identity_of_handle value

(* A breadth-first walk. [count] is how many more parts with content it may take, and [room] how
   many more parts it may put in the queue, whose newest entry is first. *)
type walk = {
  mutable state : int;
  mutable count : int;
  mutable room : int;
  mutable queue : waiting list;
}

(* The first [taken] fields of a block. *)
and waiting = { block : Obj.t; taken : int }

let take walk state =
  walk.state <- state;
  walk.count <- walk.count - 1

(* A forced lazy value hashes as its result. Such values can form a circle, hence the bound. *)
let rec unwrap ~bound value =
  if bound > 0 && Obj.tag value = Obj.forward_tag then unwrap ~bound:(bound - 1) (field value 0)
  else value

let rec visit walk part =
  if Obj.is_int part then take walk (mix_int walk.state (Obj.obj part))
  else if is_plain part then begin
    walk.state <- mix walk.state ((size part lsl 10) lor tag part);
    let taken = Int.min (size part) walk.room in
    walk.room <- walk.room - taken;
    walk.queue <- { block = part; taken } :: walk.queue
  end
  else if is_string part then take walk (mix_string walk.state (Obj.obj part))
  else if is_float part then take walk (mix_float walk.state (Obj.obj part))
  else visit_uncommon walk part

(* Functions and abstract values add nothing. *)
and visit_uncommon walk part =
  let tag = Obj.tag part in
  if tag = Obj.custom_tag then take walk (mix walk.state (word_of_custom part))
  else if tag = Obj.object_tag then take walk (mix walk.state (Obj.obj (field part 1)))
  else if tag = Obj.double_array_tag then
    let floats : floatarray = Obj.obj part in
    for index = 0 to Int.min walk.count (Float.Array.length floats) - 1 do
      take walk (mix_float walk.state (Float.Array.get floats index))
    done
  else if tag = Obj.forward_tag then
    let result = unwrap ~bound:1000 part in
    if Obj.tag result <> Obj.forward_tag then visit walk result

let rec visit_oldest_first walk = function
  | [] -> ()
  | { block; taken } :: older ->
      if older != [] then visit_oldest_first walk older;
      let index = ref 0 in
      while !index < taken && walk.count > 0 do
        let part = field block !index in
        if Obj.is_int part then take walk (mix_int walk.state (Obj.obj part)) else visit walk part;
        incr index
      done

let hash_parts ~count ~limit seed root =
  let limit = if limit < 0 || limit > 256 then 256 else limit in
  let walk = { state = seed; count; room = Int.max 0 (limit - 1); queue = [] } in
  if count > 0 then visit walk root;
  while walk.queue != [] && walk.count > 0 do
    let level = walk.queue in
    walk.queue <- [];
    visit_oldest_first walk level
  done;
  finish walk.state

let caml_string_hash seed text = finish (mix_string seed text)

let caml_hash count limit seed value =
  if count > 0 && Obj.is_int value then finish (mix_int seed (Obj.obj value))
  else if count > 0 && is_string value then caml_string_hash seed (Obj.obj value)
  else hash_parts ~count ~limit seed value
