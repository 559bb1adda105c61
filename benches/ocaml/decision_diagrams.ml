(* Counts the solutions of the queens puzzle with hash-consed binary decision diagrams.

   kind: tables
   input: 15
   answer: 600
*)

type diagram = False | True | Node of { id : int; variable : int; low : diagram; high : diagram }

let id = function False -> 0 | True -> 1 | Node node -> node.id

module Triples = Hashtbl.Make (struct
  type t = int * int * int

  let equal ((a, b, c) : t) (x, y, z) = a = x && b = y && c = z
  let hash (a, b, c) = ((((a * 7919) + b) * 104729) + c) land 0x3fffffff
end)

let nodes = Triples.create 1024
let results = Triples.create 1024

let memoize table key compute =
  try Triples.find table key
  with Not_found ->
    let result = compute () in
    Triples.add table key result;
    result

let node variable low high =
  if low == high then low
  else
    memoize nodes (variable, id low, id high) (fun () ->
        Node { id = Triples.length nodes + 2; variable; low; high })

let top = function Node node -> node.variable | False | True -> max_int

let branches variable = function
  | Node node when node.variable = variable -> (node.low, node.high)
  | diagram -> (diagram, diagram)

let rec choose test yes no =
  match test with
  | True -> yes
  | False -> no
  | Node _ when yes == no -> yes
  | Node _ ->
      memoize results (id test, id yes, id no) (fun () ->
          let variable = Int.min (top test) (Int.min (top yes) (top no)) in
          let test_low, test_high = branches variable test in
          let yes_low, yes_high = branches variable yes in
          let no_low, no_high = branches variable no in
          let low = choose test_low yes_low no_low in
          node variable low (choose test_high yes_high no_high))

let all = List.fold_left (fun sofar next -> choose sofar next False) True
let any = List.fold_left (fun sofar next -> choose sofar True next) False
let rec paths = function False -> 0 | True -> 1 | Node node -> paths node.low + paths node.high

let solutions side =
  let squares = List.init (side * side) Fun.id in
  let attacks one other =
    let down = (one / side) - (other / side) and across = (one mod side) - (other mod side) in
    one <> other && (down = 0 || across = 0 || abs down = abs across)
  in
  let queen square = node square False True and empty square = node square True False in
  let safe square =
    choose (queen square) (all (List.map empty (List.filter (attacks square) squares))) True
  in
  let filled row = any (List.init side (fun column -> queen ((row * side) + column))) in
  paths (all (List.init side filled @ List.map safe squares))

let run count =
  let total = ref 0 in
  for _ = 1 to count do
    List.iter Triples.reset [ nodes; results ];
    total := !total + solutions 7 + Triples.length nodes
  done;
  !total
