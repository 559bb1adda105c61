(* Interprets a small language: a large data type, closures, and an exception for each lookup that
   misses the local scope. *)

type term =
  | Literal of int
  | Local of int
  | Plus of term * term
  | Minus of term * term
  | Below of term * term * term * term
  | Bind of term * term
  | Again of term
  | Setting of int

let rec lookup index scope = match scope with
  | [] -> raise Not_found
  | value :: rest -> if index = 0 then value else lookup (index - 1) rest

let rec evaluate again scope term = match term with
  | Literal n -> n
  | Local index -> lookup index scope
  | Plus (a, b) -> evaluate again scope a + evaluate again scope b
  | Minus (a, b) -> evaluate again scope a - evaluate again scope b
  | Below (a, b, yes, no) ->
    evaluate again scope (if evaluate again scope a < evaluate again scope b then yes else no)
  | Bind (value, body) -> evaluate again (evaluate again scope value :: scope) body
  | Again argument -> again (evaluate again scope argument)
  | Setting index -> try lookup index scope with Not_found -> 1

let body =
  Below (Local 0, Literal 2, Setting 3,
         Bind (Minus (Local 0, Literal 1),
               Plus (Again (Local 0), Again (Minus (Local 0, Literal 1)))))

let rec run argument = evaluate run [argument] body

let () = print_int (run 32); print_newline ()
