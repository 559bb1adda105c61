(* Tail calls of every sort take no space, and other calls may nest as deeply as the heap allows. *)

let rec even n = n = 0 || odd (n - 1)
and odd n = n <> 0 && even (n - 1)

let rec many a b c d e f g h n =
  if n = 0 then a + h else (Sys.opaque_identity many) b c d e f g h a (n - 1)

let rec in_handler n = if n = 0 then "handled" else try raise Exit with Exit -> in_handler (n - 1)

let rec after_handler n =
  match n - 1 with 0 -> "matched" | m -> after_handler m | exception Exit -> ""

let rec depth n = if n = 0 then 0 else 1 + depth (n - 1)
let[@tail_mod_cons] rec count_down n = if n = 0 then [] else n :: count_down (n - 1)

let () =
  print_endline (string_of_bool (even 300_001));
  print_endline (string_of_int (many 1 2 3 4 5 6 7 8 300_001));
  print_endline (in_handler 300_000 ^ " " ^ after_handler 300_000);
  print_endline (string_of_int (depth 300_000 + List.length (count_down 100_000)))
