(* Matching on constructors, polymorphic variants, strings, characters, floats and arrays. *)

type token = Start | Stop | Word of string | Pair of token * token | Sized of { mutable size : int }
type extensible = ..
type extensible += Plain | Carrying of int

let rec describe = function
  | Start -> "start"
  | Word ("a" | "an" | "the") -> "article"
  | Word ("if" | "then" | "else" | "let" | "in" | "fun" | "match" | "with" | "") -> "keyword"
  | Pair (Stop, other) | Pair (other, Stop) -> "half " ^ describe other
  | Sized record when record.size > 0 ->
      record.size <- -record.size;
      "positive"
  | _ -> "other"

let variant = function `A -> 1 | `B n -> n | `Long_name (a, b) -> a * b | _ -> 0

let character =
  function 'a' .. 'z' -> "lower" | '0' .. '9' | '_' -> "digit" | '\255' -> "last" | _ -> "?"

let floats =
  function [||] -> "none" | [| 0.5 |] -> "half" | [| _; x |] -> string_of_float x | _ -> "many"

let extension = function Plain -> 0 | Carrying n -> n | _ -> -1
let line words = print_endline (String.concat " " words)

let () =
  let sized = Sized { size = 1 } in
  line (List.map describe [ Start; Stop; Word "an"; Word "with"; Word "wit"; Pair (Start, Stop) ]);
  line (List.map (fun word -> describe (Word word)) [ ""; "a"; "b"; "it"; "in"; "thee"; "else" ]);
  line (List.map describe [ sized; sized ]);
  line (List.map (fun v -> string_of_int (variant v)) [ `A; `B 7; `Long_name (2, 3); `C ]);
  line (List.map character [ 'q'; '_'; '\255'; '\000' ]);
  line (List.map floats [ [||]; [| 0.5 |]; [| 1.; 2. |]; [| 0.25 |] ]);
  line (List.map (fun e -> string_of_int (extension e)) [ Plain; Carrying 4 ]);
  line (List.map (function 5L -> "five" | -1L -> "minus" | _ -> "else") [ 5L; -1L; 0L ])
