(* Pipelines of `Seq`, and a lazy stream of the numbers whose only prime factors are 2, 3 and 5.

   kind: closures
   input: 40
   answer: 18310280
*)

type stream = Cons of int * stream Lazy.t

let rec scale factor (Cons (first, rest)) =
  Cons (factor * first, lazy (scale factor (Lazy.force rest)))

let rec merge (Cons (a, after_a) as left) (Cons (b, after_b) as right) =
  if a < b then Cons (a, lazy (merge (Lazy.force after_a) right))
  else if b < a then Cons (b, lazy (merge left (Lazy.force after_b)))
  else Cons (a, lazy (merge (Lazy.force after_a) (Lazy.force after_b)))

let smooth_numbers () =
  let rec all = Cons (1, lazy (merge (scale 2 all) (merge (scale 3 all) (scale 5 all)))) in
  Seq.unfold (fun (Cons (first, rest)) -> Some (first, Lazy.force rest)) all

let range low high = Seq.ints low |> Seq.take_while (fun n -> n <= high)

let right_triangles limit =
  range 1 limit
  |> Seq.flat_map (fun c ->
         range 1 c |> Seq.flat_map (fun b -> range 1 b |> Seq.map (fun a -> (a, b, c))))
  |> Seq.filter (fun (a, b, c) -> (a * a) + (b * b) = c * c)

let run count =
  let total = ref 0 in
  for _ = 1 to count do
    let perimeters = Seq.map (fun (a, b, c) -> a + b + c) (right_triangles 120) in
    Seq.zip (Seq.cycle (Seq.memoize perimeters)) (smooth_numbers ())
    |> Seq.take 8000
    |> Seq.iter (fun (perimeter, smooth) -> total := !total + (smooth mod perimeter))
  done;
  !total
