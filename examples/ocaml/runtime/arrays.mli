(** Arrays. One of floats is an f64vector, unless it is empty. *)

type 'a t = 'a array

val caml_array_make : int -> 'a -> 'a t
val caml_make_vect : int -> 'a -> 'a t
val caml_array_of_uniform_array : 'a t -> 'a t
val caml_array_sub : 'a t -> int -> int -> 'a t
val caml_array_append : 'a t -> 'a t -> 'a t
val caml_array_concat : 'a t list -> 'a t
val caml_array_blit : 'a t -> int -> 'a t -> int -> int -> unit
val caml_array_fill : 'a t -> int -> int -> 'a -> unit

(** {1 Arrays that are known to hold floats} *)

val caml_array_create_float : int -> float t
val caml_make_float_vect : int -> float t
val caml_floatarray_create : int -> float t
val caml_floatarray_make : int -> float -> float t
val caml_floatarray_get : float t -> int -> float
val caml_floatarray_set : float t -> int -> float -> unit
val caml_floatarray_sub : float t -> int -> int -> float t
val caml_floatarray_append : float t -> float t -> float t
val caml_floatarray_blit : float t -> int -> float t -> int -> int -> unit
val caml_floatarray_fill : float t -> int -> int -> float -> unit
