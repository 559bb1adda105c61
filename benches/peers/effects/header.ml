(* The header of a program in control/. *)

open Effect
open Effect.Deep

