(* Fibres that pass numbers down a pipeline of channels, under a scheduler made of a deep handler.

   kind: effects
   input: 50000
   answer: 1638104684
*)

open Effect
open Effect.Deep

type channel = { messages : int Queue.t; readers : (int, unit) continuation Queue.t }
type _ Effect.t += Fork : (unit -> unit) -> unit t | Yield : unit t | Receive : channel -> int t

let ready : (unit -> unit) Queue.t = Queue.create ()
let channel () = { messages = Queue.create (); readers = Queue.create () }

let send channel message =
  (match Queue.take_opt channel.readers with
  | Some reader -> Queue.add (fun () -> continue reader message) ready
  | None -> Queue.add message channel.messages);
  perform Yield

let receive channel =
  match Queue.take_opt channel.messages with
  | Some message -> message
  | None -> perform (Receive channel)

let rec start fibre =
  match fibre () with
  | () -> ()
  | effect Fork child, parent ->
      Queue.add (fun () -> start child) ready;
      continue parent ()
  | effect Yield, paused -> Queue.add (continue paused) ready
  | effect Receive channel, reader -> Queue.add reader channel.readers

let run count =
  let total = ref 0 in
  let repeat step = perform (Fork (fun () -> for index = 1 to count do step index done)) in
  let stage input factor =
    let output = channel () in
    repeat (fun _ -> send output (receive input * factor mod 65521));
    output
  in
  start (fun () ->
      let source = channel () in
      let sink = List.fold_left stage source (List.init 50 (( + ) 2)) in
      repeat (fun _ -> total := receive sink + !total);
      repeat (send source));
  while not (Queue.is_empty ready) do
    Queue.take ready ()
  done;
  !total
