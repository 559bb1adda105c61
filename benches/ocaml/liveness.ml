(* Finds the live variables of a random flow graph, with sets of strings in a map of labels.

   kind: functors
   input: 16
   answer: 401669
*)

module Names = Set.Make (String)
module Labels = Map.Make (Int)

type block = { uses : Names.t; defines : Names.t; successors : int list }

module Fixpoint (Lattice : sig
  type t

  val bottom : t
  val equal : t -> t -> bool
end) =
struct
  let solve transfer nodes =
    let rec sweep facts =
      let update label node (facts, changed) =
        let fact = transfer (fun other -> Labels.find other facts) node in
        if Lattice.equal fact (Labels.find label facts) then (facts, changed)
        else (Labels.add label fact facts, true)
      in
      match Labels.fold update nodes (facts, false) with
      | facts, true -> sweep facts
      | facts, false -> facts
    in
    sweep (Labels.map (fun _ -> Lattice.bottom) nodes)
end

module Live = Fixpoint (struct
  include Names

  let bottom = empty
end)

let seed = ref 1

let random_below limit =
  seed := !seed * 48271 mod 2147483647;
  !seed mod limit

let random_graph size =
  let name _ = "v" ^ string_of_int (random_below 90) in
  let names count = Names.of_list (List.init count name) in
  let block label =
    let uses = names 2 in
    let defines = names 6 in
    (label, { uses; defines; successors = [ (label + 1) mod size; random_below size ] })
  in
  Labels.of_list (List.init size block)

let live_before live block =
  let gather after label = Names.union after (live label) in
  let after = List.fold_left gather Names.empty block.successors in
  Names.union block.uses (Names.diff after block.defines)

let run count =
  let total = ref 0 in
  for _ = 1 to count do
    let live = Live.solve live_before (random_graph 300) in
    Labels.iter (fun _ names -> total := !total + Names.cardinal names) live
  done;
  !total
