(* Simulates a counter that is built of logic gates. Wires and gates are objects.

   kind: objects
   input: 1000000
   answer: 1000000
*)

class type part = object
  method update : unit
end

let agenda : part Queue.t = Queue.create ()

class wire =
  object
    val mutable level = false
    val mutable readers : part list = []
    method level = level
    method attach reader = readers <- reader :: readers

    method drive next =
      if next <> level then begin
        level <- next;
        List.iter (fun reader -> Queue.add reader agenda) readers
      end
  end

class virtual gate (left : wire) (right : wire) =
  object (self)
    val output = new wire
    method output = output
    method virtual private logic : bool -> bool -> bool
    method update = output#drive (self#logic left#level right#level)
    initializer List.iter (fun input -> input#attach (self :> part)) [ left; right ]
  end

class and_gate left right =
  object
    inherit gate left right
    method private logic = ( && )
  end

class xor_gate left right =
  object
    inherit gate left right
    method private logic = ( <> )
  end

class latch =
  object
    val output = new wire
    val mutable held = false
    method output = output
    method sample (input : wire) = held <- input#level
    method release = output#drive held
  end

let settle () =
  while not (Queue.is_empty agenda) do
    (Queue.take agenda)#update
  done

let run ticks =
  let one = new wire and latches = List.init 24 (fun _ -> new latch) in
  let half_adder carry latch =
    ((new and_gate carry latch#output)#output, (new xor_gate carry latch#output)#output)
  in
  let _, sums = List.fold_left_map half_adder one latches in
  one#drive true;
  for _ = 1 to ticks do
    settle ();
    List.iter2 (fun latch sum -> latch#sample sum) latches sums;
    List.iter (fun latch -> latch#release) latches
  done;
  List.fold_right (fun latch high -> (2 * high) + Bool.to_int latch#output#level) latches 0
