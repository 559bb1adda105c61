(* Algebraic data, patterns, currying and exceptions. OCaml prints the same. *)

type ('key, 'value) map = Empty | Entry of 'key * 'value * ('key, 'value) map
type token = Plus | Minus | Number of int | Name of string | Group of token list

exception Missing of string * int

let rec find key = function
  | Empty -> raise (Missing (key, 404))
  | Entry (other, value, _) when other = key -> value
  | Entry (_, _, rest) -> find key rest

let rec describe = function
  | Number 0 -> "zero"
  | Number n when n < 0 -> "negative"
  | Plus -> "+"
  | Group [] -> "()"
  | Group [only] -> describe only
  | Group (first :: _) -> describe first ^ "..."
  | Name "x" -> "the unknown"
  | _ -> "other"

let twice f x = f (f x)
let add x y = x + y
let quotient, remainder = -7 / 2, -7 mod 2

let () =
  let ages = Entry ("ada", 36, Entry ("bo", 7, Empty)) in
  print_int (find "bo" ages);
  (try print_int (find "cy" ages) with
   | Not_found -> ()
   | Missing (name, code) -> print_endline (" " ^ name ^ string_of_int code));
  (try (try failwith "inner" with Not_found -> ()) with Failure why -> print_endline why);
  List.iter (fun token -> print_string (describe token ^ ";"))
    [Number 0; Number (-1); Number 1; Plus; Minus; Group []; Group [Plus; Minus]; Group [Name "x"]];
  print_newline ();
  print_endline (twice (fun s -> s ^ "!") (string_of_int (twice twice (add 3) 0)));
  let total = ref 0. and cells = Array.make 4 1 in
  for i = 1 to 3 do
    cells.(i) <- cells.(i - 1) * 3;
    total := !total +. sqrt (float_of_int cells.(i))
  done;
  List.iter print_int [quotient; remainder; int_of_float (!total *. 100.)];
  print_endline (if 2.5 >= 2. && "a" < "b" && 1 <> 2 && not (3 > 4) then " yes" else " no")
