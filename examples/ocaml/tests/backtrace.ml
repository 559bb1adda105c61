(* A backtrace has OCaml's names and places, and ends at the handler. *)

module Deep = struct
  let[@inline never] fail n = if n > 0 then raise Not_found else n
  let[@inline never] element array = 1 + array.(5)
end

let[@inline never] middle n = 1 + Deep.fail n

let[@inline never] show f =
  try ignore (1 + f ()) with _ -> print_string (Printexc.get_backtrace ())

let () =
  Printexc.record_backtrace true;
  show (fun () -> 2 * middle 1);
  show (fun () -> 3 * Deep.element [| 1 |])

let () =
  show (fun () -> try 4 * middle 1 with Exit -> 0);
  show (fun () -> try 5 * middle 1 with raised -> print_string ""; raise raised)

let[@inline never] depth limit = 0 + Printexc.raw_backtrace_length (Printexc.get_callstack limit)
let () = Printf.printf "%d %d %b\n" (depth 0) (depth 1) (depth max_int > 1)
