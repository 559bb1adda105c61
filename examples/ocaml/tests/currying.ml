(* Known and unknown functions, given too few arguments, too many, and just enough. *)

let show n = print_endline (string_of_int n)
let unknown = Sys.opaque_identity

let digits a b c d e f g =
  List.fold_left (fun sum digit -> (10 * sum) + digit) 0 [ a; b; c; d; e; f; g ]

let in_stages a b =
  print_string "first ";
  fun c ->
    print_string "second ";
    fun d e -> digits 0 0 a b c d e

let () =
  show (unknown digits 1 2 3 4 5 6 7);
  show (unknown (unknown (unknown digits 1) 2 3) 4 5 6 7);
  show (unknown (unknown digits 1 2 3 4) 5 6 7);
  show (unknown (digits 7 6 5 4 3 2) 1);
  show (in_stages 1 2 3 4 5);
  show (unknown in_stages 1 2 3 4 5);
  let shared = unknown digits 9 in
  let one = unknown (shared 1) and other = unknown (shared 2) in
  show (other 0 0 0 0 0 - one 0 0 0 0 0);
  let started = unknown in_stages 1 2 3 4 in
  show (started 5 + started 6)

let rec gcd (a, b) = if b = 0 then a else gcd (b, a mod b)
let range ?(from = 0) ?step ~until () = from + (until * Option.value step ~default:1)

let () =
  List.iter show (gcd (12, 18) :: List.map gcd [ (35, 14) ]);
  show (range ~until:5 ());
  show ((unknown (range ~step:3)) ~until:5 ~from:1 ())

(* Arguments are evaluated from right to left, and then the function. *)
let () =
  let say word value = print_string word; value in
  show ((say "function " ( - )) (say "left " 5) (say "right " 3))
