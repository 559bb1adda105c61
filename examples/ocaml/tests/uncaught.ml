(* Without Printexc, the runtime prints an uncaught exception, after running what is due at exit. *)

exception Stop of int * string * float * int list

let () =
  at_exit (fun () -> print_string "at exit\n");
  print_string "not flushed, ";
  raise (Stop (-1, "two", 3., [ 4 ]))
