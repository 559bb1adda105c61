(** The generator behind [Random]: L64X128 of the LXM family, after Steele and Vigna (2021). *)

(** [Random] keeps its four words of state in a [Bigarray], and is compiled with this one in place
    of the real one. *)
module Bigarray : sig
  type int64_elt = Int64
  type c_layout = C_layout

  module Array1 : sig
    type ('value, 'element, 'layout) t

    val create : int64_elt -> c_layout -> int -> (int64, int64_elt, c_layout) t
    val get : (int64, _, _) t -> int -> int64
    val unsafe_set : (int64, _, _) t -> int -> int64 -> unit
    val blit : ('value, 'element, 'layout) t -> ('value, 'element, 'layout) t -> unit
  end
end

val caml_lxm_next : (int64, _, _) Bigarray.Array1.t -> int64
