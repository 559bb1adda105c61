(* Expands powers of expressions into sparse polynomials, and differentiates and evaluates them.

   kind: symbolic
   input: 200
   answer: 95935727
*)

type expression =
  | Constant of int
  | Variable of char
  | Sum of expression list
  | Product of expression * expression
  | Power of expression * int

(* Terms are in order of their monomials, and a monomial's powers in order of their variables. *)
type term = { monomial : (char * int) list; coefficient : int }

let modulus = 1_000_003

let rec add left right =
  match (left, right) with
  | [], terms | terms, [] -> terms
  | one :: ones, other :: others ->
      let order = compare one.monomial other.monomial in
      if order < 0 then one :: add ones right
      else if order > 0 then other :: add left others
      else
        let coefficient = (one.coefficient + other.coefficient) mod modulus in
        if coefficient = 0 then add ones others else { one with coefficient } :: add ones others

let rec combine (left : (char * int) list) right =
  match (left, right) with
  | [], powers | powers, [] -> powers
  | (x, m) :: ones, (y, n) :: others ->
      if x < y then (x, m) :: combine ones right
      else if x > y then (y, n) :: combine left others
      else (x, m + n) :: combine ones others

let normalize terms = List.sort (fun one other -> compare one.monomial other.monomial) terms

let multiply left right =
  let scale by term =
    {
      monomial = combine by.monomial term.monomial;
      coefficient = by.coefficient * term.coefficient mod modulus;
    }
  in
  List.fold_left (fun sum by -> add sum (normalize (List.map (scale by) right))) [] left

let rec expand = function
  | Constant coefficient -> [ { monomial = []; coefficient } ]
  | Variable x -> [ { monomial = [ (x, 1) ]; coefficient = 1 } ]
  | Sum parts -> List.fold_left (fun sum part -> add sum (expand part)) [] parts
  | Product (left, right) -> multiply (expand left) (expand right)
  | Power (_, 0) -> expand (Constant 1)
  | Power (base, n) -> expand (Product (base, Power (base, n - 1)))

let rec derive x = function
  | Constant _ -> Constant 0
  | Variable y -> Constant (if x = y then 1 else 0)
  | Sum parts -> Sum (List.map (derive x) parts)
  | Product (left, right) -> Sum [ Product (derive x left, right); Product (left, derive x right) ]
  | Power (base, n) -> Product (Product (Constant n, derive x base), Power (base, n - 1))

let evaluate terms =
  let times product (x, n) = product * (Char.code x + n) mod modulus in
  let value term = List.fold_left times term.coefficient term.monomial in
  List.fold_left (fun sum term -> (sum + value term) mod modulus) 0 terms

let run count =
  let total = ref 0 in
  for round = 1 to count do
    let base = Sum [ Constant round; Variable 'x'; Variable 'y'; Power (Variable 'z', 2) ] in
    total := !total + evaluate (expand (derive 'z' (Power (base, 14))))
  done;
  !total
