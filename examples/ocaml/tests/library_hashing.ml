type tree = Leaf | Node of tree * string * tree

let show value =
  Printf.printf "%d %d %d %d\n" (Hashtbl.hash value) (Hashtbl.seeded_hash (-77) value)
    (Hashtbl.hash_param 3 100 value) (Hashtbl.hash_param 1000 5 value)

let rec tree depth =
  if depth = 0 then Leaf else Node (tree (depth - 1), string_of_int depth, tree (depth / 2))

let () =
  List.iter show [ 0; 1; -1; 1 lsl 30; 1 lsl 31; -(1 lsl 40); (1 lsl 59) + 12345 ];
  for length = 0 to 9 do
    show (String.init length (fun index -> Char.chr (250 - index)))
  done;
  List.iter show [ 0.; -0.; 1.5; nan; -.nan; infinity; 1e300; -1e-300 ];
  List.iter show [ 0l; -1l; Int32.min_int ];
  List.iter show [ 1L; -1L; Int64.min_int; 0x123456789abcdefL ];
  List.iter show [ 1n; -1n; Nativeint.max_int ];
  show [||];
  show (Array.init 20 float);
  show (Array.init 300 (fun _ -> [||]), 1);
  show (List.init 20 Fun.id);
  show (`Tag ("a", 2., Some 'c'));
  show (tree 8);
  let rec circle = 1 :: 2 :: circle in
  show circle;
  let forced = lazy (tree 2) in
  ignore (Lazy.force forced);
  show [ forced ];
  Printf.printf "%d %d\n" (String.hash "pronk") (String.seeded_hash 5 "pronk");
  let table = Hashtbl.create 4 in
  List.iter (fun key -> Hashtbl.add table (key, String.make key 'x') key) (List.init 40 Fun.id);
  Hashtbl.iter (fun _ -> Printf.printf " %d") table;
  let channels = Hashtbl.create 64 in
  Hashtbl.add channels stdout "out";
  print_newline ();
  print_endline (Hashtbl.find channels stdout)
