(* Hashtbl leads to Printexc, which words an uncaught exception in its own way. *)

let () = assert (Hashtbl.length (Hashtbl.create 1) = 1)
