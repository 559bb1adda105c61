(* Functors at the top level and inside functions, and recursive and first-class modules. *)

module type Monoid = sig
  type t

  val zero : t
  val add : t -> t -> t
  val show : t -> string
end

(* Each application has its own effects, state and exception. *)
module Total (M : Monoid) = struct
  let () = print_endline ("applied to " ^ M.show M.zero)

  exception Empty

  let calls = ref 0

  let of_list = function
    | [] -> raise Empty
    | items ->
        incr calls;
        M.show (List.fold_left M.add M.zero items)
end

module Sum = struct
  type t = int

  let zero, add, show = (0, ( + ), string_of_int)
end

module Pair (A : Monoid) (B : Monoid) = struct
  type t = A.t * B.t

  let zero = (A.zero, B.zero)
  let add (a, b) (c, d) = (A.add a c, B.add b d)
  let show (a, b) = A.show a ^ "," ^ B.show b
end

module First = Total (Sum)
module With_sum = Pair (Sum)
module Second = Total (With_sum (Pair (Sum) (Sum)))

let () =
  print_endline (First.of_list [ 1; 2; 3 ]);
  print_endline (Second.of_list [ (1, (2, 3)); (10, (20, 30)) ]);
  print_endline (try Second.of_list [] with First.Empty -> "first" | Second.Empty -> "second");
  print_endline (string_of_int (!First.calls + !Second.calls))

let total (type a) (module M : Monoid with type t = a) items =
  let module T = Total (M) in
  T.of_list items

let () = print_endline (total (module Sum) [ 4; 5 ])

module rec Tree : sig
  type t = Node of int * Forest.t

  val compare : t -> t -> int
  val size : t -> int
end = struct
  type t = Node of int * Forest.t

  let compare (Node (a, _)) (Node (b, _)) = Int.compare a b
  let size (Node (_, children)) = Forest.fold (fun child sum -> sum + Tree.size child) children 1
end

and Forest : (Set.S with type elt = Tree.t) = Set.Make (Tree)

let () =
  let leaf n = Tree.Node (n, Forest.empty) in
  print_endline (string_of_int (Tree.size (Node (0, Forest.of_list [ leaf 1; leaf 2; leaf 1 ]))))

(* Fields that a refutable pattern binds, and a module of the library as a value. *)
let[@warning "-8"] (Ok (low, high) | Error (high, low)) = Sys.opaque_identity (Error (9, 2))
let[@warning "-8"] [ only ] = List.filter (fun n -> n > low) [ 1; high ]

module type Options = module type of Option

let () =
  let (module O) = Sys.opaque_identity (module Option : Options) in
  print_endline (string_of_int (O.value (O.some only) ~default:0))
