(* Dijkstra's algorithm as a functor, with a `Set` for its queue and a `Map` for its distances.

   kind: functors
   input: 400
   answer: 519626191
*)

module type Graph = sig
  module Vertex : Map.OrderedType

  val edges : Vertex.t -> (Vertex.t * int) list
end

module Paths (G : Graph) = struct
  module Distances = Map.Make (G.Vertex)

  module Frontier = Set.Make (struct
    type t = int * G.Vertex.t

    let compare (near, one) (far, other) =
      match Int.compare near far with 0 -> G.Vertex.compare one other | order -> order
  end)

  let relax base (frontier, distances) (vertex, length) =
    let distance = base + length in
    match Distances.find_opt vertex distances with
    | Some known when known <= distance -> (frontier, distances)
    | known ->
        let without known = Frontier.remove (known, vertex) frontier in
        let frontier = Option.fold known ~none:frontier ~some:without in
        (Frontier.add (distance, vertex) frontier, Distances.add vertex distance distances)

  let from source =
    let rec visit (frontier, distances) =
      match Frontier.min_elt_opt frontier with
      | None -> distances
      | Some ((distance, vertex) as nearest) ->
          let state = (Frontier.remove nearest frontier, distances) in
          visit (List.fold_left (relax distance) state (G.edges vertex))
    in
    visit (Frontier.singleton (0, source), Distances.singleton source 0)
end

type cell = { row : int; column : int }

let run side =
  let module Grid = Paths (struct
    module Vertex = struct
      type t = cell

      let compare one other =
        if one.row <> other.row then Int.compare one.row other.row
        else Int.compare one.column other.column
    end

    let edges { row; column } =
      let step (down, across) =
        let row = row + down and column = column + across in
        if row < 0 || row >= side || column < 0 || column >= side then None
        else Some ({ row; column }, 1 + (((row * 31) + (column * column * 17)) mod 23))
      in
      List.filter_map step [ (0, 1); (1, 0); (0, -1); (-1, 0) ]
  end) in
  Grid.Distances.fold (fun _ distance sum -> sum + distance) (Grid.from { row = 0; column = 0 }) 0
