let[@inline never] fresh n = Sys.opaque_identity (ref n)
let show = function Some cell -> Printf.printf "%d\n" !cell | None -> print_endline "gone"
let keep value = ignore (Sys.opaque_identity value)

let weak_arrays () =
  let array = Weak.create 4 and kept = fresh 1 in
  Weak.set array 0 (Some kept);
  Weak.set array 1 (Some (fresh 2));
  Weak.blit array 0 array 1 2;
  Gc.full_major ();
  List.iter (fun index -> show (Weak.get array index)) [ 0; 1; 2; 3 ];
  Printf.printf "%d %b %b\n" (Weak.length array) (Weak.check array 2)
    (Option.get (Weak.get_copy array 0) == kept);
  keep kept

let ephemerons () =
  let first = fresh 1 and second = fresh 2 and data = Weak.create 1 in
  let whole = Ephemeron.K2.make first second (fresh 3) in
  let[@inline never] half_dead () =
    let dying = fresh 4 in
    let value = fresh dying in
    Weak.set data 0 (Some value);
    Ephemeron.K2.make first dying value
  in
  let broken = half_dead () in
  Gc.full_major ();
  show (Ephemeron.K2.query whole first second);
  Printf.printf "%b\n" (Weak.check data 0);
  keep (broken, first);
  let module Table = Ephemeron.K1.Make (struct
    type t = int ref

    let equal = ( == )
    let hash = Hashtbl.hash
  end) in
  let table = Table.create 8 and keys = List.init 10 fresh in
  List.iter (fun key -> Table.add table key key) (keys @ List.init 100 fresh);
  Gc.full_major ();
  Table.clean table;
  Printf.printf "%d\n" (Table.length table);
  keep keys

let finalisers () =
  let kept = fresh 0 in
  let announce cell = Printf.printf "finalised %d\n" !cell in
  List.iter (Gc.finalise announce) [ kept; fresh 1; fresh 2 ];
  Gc.full_major ();
  keep kept;
  Gc.full_major ();
  Gc.finalise_last (fun () -> print_endline "last") (fresh 3);
  Gc.full_major ();
  Gc.finalise (fun _ -> raise Exit) (fresh 4);
  (try Gc.full_major () with Exit -> print_endline "raised");
  (try Gc.finalise ignore 5 with Invalid_argument why -> print_endline why);
  let before = Gc.minor_words () in
  keep (List.init 1000 Fun.id);
  Printf.printf "%b\n" (Gc.minor_words () -. before >= 2000.)

let () =
  weak_arrays ();
  ephemerons ();
  finalisers ()
