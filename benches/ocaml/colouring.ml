(* Colours random graphs by a search that backtracks with exceptions.

   kind: exceptions
   input: 70
   answer: 126195494003
*)

exception Clash of int
exception Dead_end

let seed = ref 1

let random_below limit =
  seed := !seed * 48271 mod 2147483647;
  !seed mod limit

let size = 26
let colours = 4

(* For each vertex, its neighbours among those before it. *)
let random_graph () =
  let linked _ = random_below 100 < 33 in
  Array.init size (fun vertex -> List.filter linked (List.init vertex Fun.id))

let run count =
  let blamed = ref 0 and solved = ref 0 in
  for _ = 1 to count do
    let graph = random_graph () and chosen = Array.make size 0 in
    let check colour neighbour = if chosen.(neighbour) = colour then raise (Clash neighbour) in
    let rec paint vertex colour =
      if colour = colours then raise Dead_end
      else if vertex < size then
        try
          List.iter (check colour) graph.(vertex);
          chosen.(vertex) <- colour;
          paint (vertex + 1) 0
        with
        | Clash neighbour ->
            blamed := !blamed + neighbour;
            paint vertex (colour + 1)
        | Dead_end -> paint vertex (colour + 1)
    in
    match paint 1 0 with () -> incr solved | exception Dead_end -> ()
  done;
  (!blamed * 1000) + !solved
