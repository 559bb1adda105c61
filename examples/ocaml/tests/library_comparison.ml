type shape = Dot | Line | Circle of float | Box of int * int | Named of string * shape
type point = { x : float; y : float }

let show left right =
  let answer test =
    try if test left right then "t" else "f" with Invalid_argument why -> why
  in
  let order = try string_of_int (compare left right) with Invalid_argument why -> why in
  let answers = List.map answer [ ( = ); ( <> ); ( < ); ( <= ); ( > ); ( >= ) ] in
  print_endline (String.concat " " (order :: answers))

let () =
  let shapes = [ Dot; Line; Circle 1.; Circle nan; Box (1, 2); Box (1, 3); Named ("a", Dot) ] in
  List.iter (fun left -> List.iter (show left) shapes) shapes;
  show 0. (-0.);
  show nan neg_infinity;
  show [| 1.; nan |] [| 1.; nan |];
  show [| 9. |] [| 1.; 2. |];
  show [||] [| 1. |];
  show [| 9 |] [| 1; 2 |];
  show { x = 1.; y = 2. } { x = 1.; y = -2. };
  show (1l, 2L) (1l, Int64.min_int);
  show [ -1n ] [ 1n ];
  show [ "b" ] [ "ab" ];
  show (`A 1) `B;
  show (1, succ) (2, succ);
  show (1, succ) (1, pred);
  show [ succ ] [];
  show stdout stdout;
  print_endline (string_of_bool (stdout = stderr));
  show (Failure "a") (Failure "b");
  show (Weak.create 1) (Weak.create 1);
  let forced = lazy (List.length shapes) in
  ignore (Lazy.force forced);
  show forced (Lazy.from_val 7);
  let first = object end in
  show first (object end);
  let rec nest depth inner = if depth = 0 then inner else nest (depth - 1) (Obj.repr (inner, 0)) in
  show (nest 20_000 (Obj.repr 1)) (nest 20_000 (Obj.repr 2));
  show (List.init 50_000 Fun.id) (List.init 50_000 Fun.id)
