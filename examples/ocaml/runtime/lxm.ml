(* The words of the state are kept in [bytes], where they need no boxes. *)

module Bigarray = struct
  type int64_elt = Int64
  type c_layout = C_layout

  module Array1 = struct
    type ('value, 'element, 'layout) t = bytes

    let create Int64 C_layout length = Bytes.create (8 * length)
    let get words index = Bytes.get_int64_ne words (8 * index)
    let unsafe_set words index word = Bytes.set_int64_ne words (8 * index) word
    let blit source target = Bytes.blit source 0 target 0 (Bytes.length source)
  end
end

external rotate : int64 -> by:int -> int64 = "int64: i64-rotate-left(%L0, fixnum->i64(%1))"

(* The state is the increment and the value of a linear congruential generator, and then the two
   words of a xoroshiro generator. The result is a scrambled sum of the two generators. *)
let caml_lxm_next state =
  let open Bigarray.Array1 in
  let open Int64 in
  let fold word = logxor word (shift_right_logical word 32) in
  let scramble word = mul (fold word) 0xdaba0b6eb09322e3L in
  let linear = get state 1 and first = get state 2 in
  let both = logxor first (get state 3) in
  unsafe_set state 1 (add (mul linear 0xd1342543de82ef95L) (get state 0));
  unsafe_set state 2 (logxor (logxor (rotate first ~by:24) both) (shift_left both 16));
  unsafe_set state 3 (rotate both ~by:37);
  fold (scramble (scramble (add linear first)))
