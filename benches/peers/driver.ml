(* Prints the answer, then the microseconds of processor time that `run` took. *)

let () =
  let input = read_int () in
  let start = Sys.time () in
  let answer = run input in
  Printf.printf "%d\n%.0f\n" answer ((Sys.time () -. start) *. 1e6)
