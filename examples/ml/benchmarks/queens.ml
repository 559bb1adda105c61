(* Counts the ways to place queens, with lists and recursion. *)

let rec safe column distance placed = match placed with
  | [] -> true
  | other :: rest ->
    other <> column && other - column <> distance && column - other <> distance
    && safe column (distance + 1) rest

let rec place size row placed =
  if row = size then 1
  else
    let rec each column total =
      if column = size then total
      else if safe column 1 placed then
        each (column + 1) (total + place size (row + 1) (column :: placed))
      else each (column + 1) total in
    each 0 0

let () = print_int (place 12 0 []); print_newline ()
