(** Writes what a program reaches as units of the IR: one for each module of the library, and one
    for all of the program's own. pronk's cache can then tell what an edit has left alone. *)

(** Writes the units into a folder, and gives their file names in the order of initialisation. *)
val write : folder:string -> Reach.t -> string list
