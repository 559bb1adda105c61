(* What every program can use, besides the table of builtins. *)

type 'a option = None | Some of 'a

exception Not_found
exception Failure of string

let failwith message = raise (Failure message)
let continue k value = k value
let fst (first, _) = first
let snd (_, second) = second
let abs n = if n < 0 then -n else n
let print_int n = print_string (string_of_int n)
let print_endline text = print_string (text ^ "\n")
let print_newline () = print_string "\n"

(* A `for` loop is a call of this. *)
let count_up first last body =
  let rec loop i = if i <= last then (let _ = body i in loop (i + 1)) in
  loop first

let rec List.fold_left f total list = match list with
  | [] -> total
  | x :: rest -> List.fold_left f (f total x) rest

let rec List.map f list =
  match list with [] -> [] | x :: rest -> let y = f x in y :: List.map f rest
let rec List.iter f list = match list with [] -> () | x :: rest -> f x; List.iter f rest
let List.length list = List.fold_left (fun count _ -> count + 1) 0 list
let List.rev list = List.fold_left (fun rest x -> x :: rest) [] list
let rec List.append front back =
  match front with [] -> back | x :: rest -> x :: List.append rest back
