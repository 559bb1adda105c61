(* Solves dense linear systems by Gaussian elimination, on arrays of arrays of floats.

   kind: floats
   input: 40
   answer: 1794000
*)

let swap array one other =
  let kept = array.(one) in
  array.(one) <- array.(other);
  array.(other) <- kept

let eliminate matrix targets =
  let size = Array.length matrix in
  for column = 0 to size - 1 do
    let best = ref column in
    for row = column + 1 to size - 1 do
      if Float.abs matrix.(row).(column) > Float.abs matrix.(!best).(column) then best := row
    done;
    swap matrix column !best;
    swap targets column !best;
    let pivot = matrix.(column) in
    for row = column + 1 to size - 1 do
      let current = matrix.(row) in
      let factor = current.(column) /. pivot.(column) in
      for index = column to size - 1 do
        current.(index) <- current.(index) -. (factor *. pivot.(index))
      done;
      targets.(row) <- targets.(row) -. (factor *. targets.(column))
    done
  done

let substitute matrix targets =
  let size = Array.length matrix in
  let solution = Array.make size 0. in
  for row = size - 1 downto 0 do
    let rest = ref targets.(row) in
    for column = row + 1 to size - 1 do
      rest := !rest -. (matrix.(row).(column) *. solution.(column))
    done;
    solution.(row) <- !rest /. matrix.(row).(row)
  done;
  solution

let dot left right = Array.fold_left ( +. ) 0. (Array.map2 ( *. ) left right)

let run count =
  let size = 300 and total = ref 0. in
  for round = 1 to count do
    let entry row column =
      let noise = ((row * 37) + (column * column * 11) + round) mod 101 in
      float (if row = column then noise + 900 else noise)
    in
    let matrix = Array.init_matrix size size entry in
    let targets = Array.map (dot (Array.init size float)) matrix in
    eliminate matrix targets;
    total := Array.fold_left ( +. ) !total (substitute matrix targets)
  done;
  Float.to_int (Float.round !total)
