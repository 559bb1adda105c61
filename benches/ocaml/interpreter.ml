(* Interprets a small imperative language, whose `break` and `return` are exceptions.

   kind: exceptions
   input: 200000
   answer: 17984
*)

type operator = Add | Multiply | Remainder | Less | Equal

type expression =
  | Number of int
  | Local of int
  | Binary of operator * expression * expression
  | Call of statement * expression

and statement =
  | Assign of int * expression
  | If of expression * statement
  | Loop of statement list
  | Block of statement list
  | Break
  | Return of expression

exception Broken
exception Returned of int

let rec evaluate locals = function
  | Number n -> n
  | Local slot -> locals.(slot)
  | Binary (operator, left, right) -> (
      let left = evaluate locals left and right = evaluate locals right in
      match operator with
      | Add -> left + right
      | Multiply -> left * right
      | Remainder -> left mod right
      | Less -> Bool.to_int (left < right)
      | Equal -> Bool.to_int (left = right))
  | Call (body, argument) -> (
      match execute [| evaluate locals argument; 0; 0 |] body with
      | () -> 0
      | exception Returned result -> result)

and execute locals = function
  | Assign (slot, value) -> locals.(slot) <- evaluate locals value
  | If (test, body) -> if evaluate locals test <> 0 then execute locals body
  | Block statements -> List.iter (execute locals) statements
  | Loop statements -> (
      try
        while true do
          List.iter (execute locals) statements
        done
      with Broken -> ())
  | Break -> raise Broken
  | Return value -> raise (Returned (evaluate locals value))

let increase slot by = Assign (slot, Binary (Add, Local slot, by))

let is_prime =
  let past_root = Binary (Less, Local 0, Binary (Multiply, Local 1, Local 1)) in
  let divides = Binary (Equal, Binary (Remainder, Local 0, Local 1), Number 0) in
  Block
    [
      Assign (1, Number 2);
      Loop [ If (past_root, Break); If (divides, Return (Number 0)); increase 1 (Number 1) ];
      Return (Number 1);
    ]

let count_primes =
  let past_limit = Binary (Less, Local 0, Local 1) in
  Block
    [
      Assign (1, Number 2);
      Loop [ If (past_limit, Break); increase 2 (Call (is_prime, Local 1)); increase 1 (Number 1) ];
      Return (Local 2);
    ]

let run limit = evaluate [||] (Call (count_primes, Number limit))
