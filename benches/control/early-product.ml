(* See early-product.scm. OCaml leaks a continuation that is dropped, so this uses an exception. *)

exception Finish of int

let rec product = function
  | [] -> 1
  | 0 :: _ -> raise_notrace (Finish 0)
  | factor :: rest -> factor * product rest

let run rounds =
  let factors = List.init 1000 (fun index -> 999 - index) in
  let sum = ref 0 in
  for _ = 1 to rounds do
    sum := !sum + try product factors with Finish result -> result
  done;
  !sum
