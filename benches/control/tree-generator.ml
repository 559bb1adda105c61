(* See tree-generator.scm. *)

type _ Effect.t += Produce : int -> unit Effect.t
type tree = Empty | Branch of tree * int * tree
type stream = Finished | Item of int * (unit, stream) continuation

let rec complete_tree height =
  if height = 0 then Empty
  else
    let child = complete_tree (height - 1) in
    Branch (child, height, child)

let rec walk = function
  | Empty -> ()
  | Branch (left, item, right) ->
      walk left;
      perform (Produce item);
      walk right

let stream_of_tree tree =
  match walk tree with
  | () -> Finished
  | effect Produce item, resume -> Item (item, resume)

let run height =
  let rec add sum = function
    | Finished -> sum
    | Item (item, resume) -> add (sum + item) (continue resume ())
  in
  add 0 (stream_of_tree (complete_tree height))
