(* Parses and evaluates arithmetic with monadic parser combinators.

   kind: closures
   input: 100
   answer: -33636900
*)

type 'a parser = string -> int -> ('a * int) option

let return value : 'a parser = fun _ position -> Some (value, position)

let ( let* ) (first : 'a parser) (rest : 'a -> 'b parser) : 'b parser =
 fun text position ->
  match first text position with None -> None | Some (value, next) -> rest value text next

let ( <|> ) one other : 'a parser =
 fun text position -> match one text position with None -> other text position | found -> found

let map convert parser =
  let* value = parser in
  return (convert value)

let satisfy test : char parser =
 fun text position ->
  if position < String.length text && test text.[position] then Some (text.[position], position + 1)
  else None

let symbol char = satisfy (Char.equal char)

let rec many parser =
  (let* first = parser in
   map (List.cons first) (many parser))
  <|> return []

let chain operand operator =
  let rec continue left =
    (let* combine = operator in
     let* right = operand in
     continue (combine left right))
    <|> return left
  in
  let* first = operand in
  continue first

let number =
  let is_digit char = '0' <= char && char <= '9' in
  let digit = map (fun char -> Char.code char - Char.code '0') (satisfy is_digit) in
  let* first = digit in
  map (List.fold_left (fun sofar next -> (10 * sofar) + next) first) (many digit)

let operator char combine = map (fun _ left right -> combine left right mod 1_000_003) (symbol char)

let rec sum text = chain product (operator '+' ( + ) <|> operator '-' ( - )) text
and product text = chain (number <|> group) (operator '*' ( * )) text

and group text =
  (let* _ = symbol '(' in
   let* inner = sum in
   map (Fun.const inner) (symbol ')'))
    text

let rec formula depth seed =
  if depth = 0 then string_of_int (seed * 7919 mod 10007)
  else
    let left = formula (depth - 1) (2 * seed) and right = formula (depth - 1) ((2 * seed) + 1) in
    Printf.sprintf "(%s%c%s)" left "+*-".[seed mod 3] right

let run count =
  let text = formula 13 1 and total = ref 0 in
  for _ = 1 to count do
    Option.iter (fun (value, length) -> total := !total + value + length) (sum text 0)
  done;
  !total
