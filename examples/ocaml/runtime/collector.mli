(** [Gc]. Every request for a collection collects the whole heap. *)

val caml_gc_minor : unit -> unit
val caml_gc_major : unit -> unit
val caml_gc_major_slice : int -> int
val caml_gc_full_major : unit -> unit
val caml_gc_compaction : unit -> unit

val caml_obj_is_shared : Obj.t -> bool
(** Whether a value is outside the nursery. *)

(** {1 Finalisers}

    Those that are due run when the program asks for a collection, or adds a finaliser. *)

val caml_final_register : (Obj.t -> unit) -> Obj.t -> unit
val caml_final_register_called_without_value : (unit -> unit) -> Obj.t -> unit
val caml_final_release : unit -> unit

(** {1 Settings and statistics}

    Settings are remembered, and have no effect. Every size of the heap is what it now holds
    outside the nursery, and blocks are not counted. *)

val caml_gc_get : unit -> Gc.control
val caml_gc_set : Gc.control -> unit
val caml_gc_stat : unit -> Gc.stat
val caml_gc_quick_stat : unit -> Gc.stat
val caml_gc_counters : unit -> float * float * float
val caml_gc_minor_words : unit -> float
