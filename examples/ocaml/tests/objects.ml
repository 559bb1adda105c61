(* Classes, inheritance, immediate objects, and sends whose receivers differ from call to call. *)

class virtual shape name =
  object (self)
    method virtual area : float
    method describe = Printf.sprintf "%s %.1f" name self#area
  end

class square side =
  object
    inherit shape "square"
    val side = side
    method area = side *. side
    method scaled factor = {<side = side *. factor>}
  end

class counted_square side =
  object
    inherit square side as super
    val mutable asked = 0
    initializer print_endline "made"

    method! area =
      asked <- asked + 1;
      super#area

    method asked = asked
  end

let printer =
  object
    method print : 'a. (< describe : string ; .. > as 'a) -> unit =
      fun x -> print_endline x#describe
  end

let () =
  let counted = new counted_square 3. in
  printer#print counted;
  printer#print ((new square 2.)#scaled 2.);
  printer#print (object method a = 1 method describe = "immediate" method z = 2 end);
  printer#print counted;
  let copy = Oo.copy counted in
  ignore copy#area;
  Printf.printf "%d %d %b %b\n" counted#asked copy#asked (copy = counted) (copy = copy)

(* A class of a recursive module is used before it is defined. *)
module rec Early : sig
  val make : unit -> Late.c
end = struct
  let make () = new Late.c
end

and Late : sig
  class c : object
    method describe : string
  end
end = struct
  class c = object method describe = "late" end
end

let () = printer#print (Early.make ())
