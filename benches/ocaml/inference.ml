(* Infers the types of generated terms of the λ-calculus with `let`, by unification with levels.

   kind: symbolic
   input: 4000
   answer: 2675232
*)

type term =
  | Variable of string
  | Literal of int
  | Lambda of string * term
  | Apply of term * term
  | Pair of term * term
  | Let of string * term * term

type typ = Int | Arrow of typ * typ | Product of typ * typ | Unknown of unknown ref
and unknown = Free of { id : int; level : int } | Bound of typ | Generic of int

let last_id = ref 0

let fresh level =
  incr last_id;
  Unknown (ref (Free { id = !last_id; level }))

let rec resolve = function Unknown { contents = Bound typ } -> resolve typ | typ -> typ

let rec lower cell level typ =
  match resolve typ with
  | Unknown other when other == cell -> failwith "circular type"
  | Unknown ({ contents = Free free } as other) ->
      if free.level > level then other := Free { free with level }
  | Arrow (left, right) | Product (left, right) ->
      lower cell level left;
      lower cell level right
  | Int | Unknown _ -> ()

let rec unify one other =
  match (resolve one, resolve other) with
  | Int, Int -> ()
  | Unknown a, Unknown b when a == b -> ()
  | Unknown ({ contents = Free { level; _ } } as cell), typ
  | typ, Unknown ({ contents = Free { level; _ } } as cell) ->
      lower cell level typ;
      cell := Bound typ
  | Arrow (a, b), Arrow (c, d) | Product (a, b), Product (c, d) ->
      unify a c;
      unify b d
  | _ -> failwith "mismatch"

let rec generalize level typ =
  match resolve typ with
  | Unknown ({ contents = Free free } as cell) when free.level > level -> cell := Generic free.id
  | Arrow (left, right) | Product (left, right) ->
      generalize level left;
      generalize level right
  | Int | Unknown _ -> ()

let instantiate level typ =
  let copies = ref [] in
  let rec copy typ =
    match resolve typ with
    | Unknown { contents = Generic id } -> (
        match List.assq_opt id !copies with
        | Some copied -> copied
        | None ->
            let copied = fresh level in
            copies := (id, copied) :: !copies;
            copied)
    | Arrow (left, right) -> Arrow (copy left, copy right)
    | Product (left, right) -> Product (copy left, copy right)
    | typ -> typ
  in
  copy typ

let rec infer scope level = function
  | Literal _ -> Int
  | Variable name -> instantiate level (List.assoc name scope)
  | Lambda (name, body) ->
      let parameter = fresh level in
      Arrow (parameter, infer ((name, parameter) :: scope) level body)
  | Apply (callee, argument) ->
      let result = fresh level in
      unify (infer scope level callee) (Arrow (infer scope level argument, result));
      result
  | Pair (left, right) -> Product (infer scope level left, infer scope level right)
  | Let (name, bound, body) ->
      let typ = infer scope (level + 1) bound in
      generalize level typ;
      infer ((name, typ) :: scope) level body

let rec size typ =
  match resolve typ with
  | Arrow (left, right) | Product (left, right) -> 1 + size left + size right
  | Int | Unknown _ -> 1

(* Each definition pairs two uses of the one before it, so the type doubles. *)
let tower height =
  let name level = "f" ^ string_of_int level in
  let rec from level =
    let below = Variable (name (level - 1)) in
    if level > height then Apply (below, Literal level)
    else
      let uses = Pair (Apply (below, Variable "x"), Apply (below, Lambda ("y", Variable "y"))) in
      Let (name level, Lambda ("x", uses), from (level + 1))
  in
  Let (name 0, Lambda ("x", Variable "x"), from 1)

let run count =
  let total = ref 0 in
  for round = 1 to count do
    total := !total + size (infer [] 0 (tower (4 + (round mod 6))))
  done;
  !total
