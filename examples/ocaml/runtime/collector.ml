(* A finaliser is a closure that joins a guardian's queue when its value has died. *)

type finaliser = unit -> unit
type guardian

external make_guardian : unit -> guardian = "value: make-guardian()"
external watch : guardian -> Obj.t -> finaliser option -> unit = "unit: guardian-add!(%0, %1, %2)"
external take : guardian -> finaliser option = "value: guardian-take!(%0, 0)"
external collect_garbage : unit -> unit = "unit: collect-garbage()"
external caml_obj_is_shared : Obj.t -> bool = "not: young?(%0)"

type statistics

external new_statistics : unit -> statistics = "value: heap-statistics()"
external field_count : statistics -> int = "value: vector-length(%0)"
external bytes_allocated : statistics -> int = "value: vector-ref(%0, 0)"
external bytes_promoted : statistics -> int = "value: vector-ref(%0, 1)"
external bytes_held : statistics -> int = "value: vector-ref(%0, 2)"
external minor_collections : statistics -> int = "value: vector-ref(%0, 3)"
external major_collections : statistics -> int = "value: vector-ref(%0, 4)"

(* [Gc.minor_words] must allocate nothing, so the statistics' own vectors are not counted. *)
let own_words = ref 0

let statistics () =
  let heap = new_statistics () in
  own_words := !own_words + 1 + field_count heap;
  heap

let words_allocated heap = float (Int.max 0 ((bytes_allocated heap / 8) - !own_words))
let guardian = make_guardian ()
let due = ref []
let is_finalising = ref false

(* One finaliser runs at a time. Of those that are found together, the last added runs first. *)
let rec run_finalisers () =
  if not !is_finalising then
    match (take guardian, !due) with
    | Some finaliser, others ->
        due := finaliser :: others;
        run_finalisers ()
    | None, [] -> ()
    | None, finaliser :: others ->
        due := others;
        is_finalising := true;
        (try finaliser ()
         with error ->
           is_finalising := false;
           raise error);
        is_finalising := false;
        run_finalisers ()

let register finaliser value =
  let tag = Obj.tag value in
  let is_lazy = tag = Obj.lazy_tag || tag = Obj.forcing_tag || tag = Obj.forward_tag in
  if Obj.is_int value || is_lazy || tag = Obj.double_tag then invalid_arg "Gc.finalise";
  watch guardian value (Some finaliser);
  run_finalisers ()

let caml_final_register finalise value = register (fun () -> finalise value) value
let caml_final_register_called_without_value finaliser value = register finaliser value
let caml_final_release () = is_finalising := false
let forced_collections = ref 0

let caml_gc_full_major () =
  incr forced_collections;
  collect_garbage ();
  run_finalisers ()

let caml_gc_minor () = caml_gc_full_major ()
let caml_gc_major () = caml_gc_full_major ()
let caml_gc_compaction () = caml_gc_full_major ()

let caml_gc_major_slice _ =
  caml_gc_full_major ();
  0

(* These are OCaml's defaults. *)
let settings =
  ref
    {
      Gc.minor_heap_size = 262144;
      major_heap_increment = 0;
      space_overhead = 120;
      verbose = 0;
      max_overhead = 0;
      stack_limit = 134217728;
      allocation_policy = 0;
      window_size = 0;
      custom_major_ratio = 44;
      custom_minor_ratio = 100;
      custom_minor_max_size = 70000;
    }

let caml_gc_get () = !settings
let caml_gc_set control = settings := control

let caml_gc_quick_stat () =
  let heap = statistics () in
  let promoted = float (bytes_promoted heap / 8) and held = bytes_held heap / 8 in
  {
    Gc.minor_words = words_allocated heap;
    promoted_words = promoted;
    major_words = promoted;
    minor_collections = minor_collections heap;
    major_collections = major_collections heap;
    forced_major_collections = !forced_collections;
    compactions = major_collections heap;
    top_heap_words = held;
    heap_words = held;
    live_words = held;
    heap_chunks = 0;
    live_blocks = 0;
    free_words = 0;
    free_blocks = 0;
    largest_free = 0;
    fragments = 0;
    stack_size = 0;
  }

let caml_gc_minor_words () = words_allocated (statistics ())

let caml_gc_counters () =
  let { Gc.minor_words; promoted_words; major_words; _ } = caml_gc_quick_stat () in
  (minor_words, promoted_words, major_words)

let caml_gc_stat () =
  caml_gc_full_major ();
  caml_gc_quick_stat ()
