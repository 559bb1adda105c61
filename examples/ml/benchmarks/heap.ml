(* Sorts with a persistent leftist heap: allocation, and data that survives. *)

type heap = Leaf | Node of int * int * heap * heap

let rank heap = match heap with Leaf -> 0 | Node (rank, _, _, _) -> rank

let node key a b =
  if rank a >= rank b then Node (rank b + 1, key, a, b) else Node (rank a + 1, key, b, a)

let rec merge a b = match a, b with
  | Leaf, _ -> b
  | _, Leaf -> a
  | Node (_, x, left, right), Node (_, y, _, _) when x <= y -> node x left (merge right b)
  | _, Node (_, y, left, right) -> node y left (merge a right)

let rec fill count seed heap =
  if count = 0 then heap
  else fill (count - 1) (seed * 48271 mod 2147483647) (merge (Node (1, seed, Leaf, Leaf)) heap)

let rec drain heap digest = match heap with
  | Leaf -> digest
  | Node (_, key, left, right) -> drain (merge left right) ((digest * 31 + key) land 1073741823)

let () =
  for seed = 1 to 10 do print_int (drain (fill 100000 seed Leaf) 0); print_newline () done
