(* Moves particles that attract each other. A particle is a record of mutable floats.

   kind: floats
   input: 25000
   answer: 37433
*)

type particle = {
  mutable x : float;
  mutable y : float;
  mutable speed_x : float;
  mutable speed_y : float;
  mass : float;
}

let softening = 0.05

let attract interval one other =
  let dx = other.x -. one.x and dy = other.y -. one.y in
  let square = (dx *. dx) +. (dy *. dy) +. softening in
  let pull = interval /. (square *. sqrt square) in
  one.speed_x <- one.speed_x +. (dx *. other.mass *. pull);
  one.speed_y <- one.speed_y +. (dy *. other.mass *. pull);
  other.speed_x <- other.speed_x -. (dx *. one.mass *. pull);
  other.speed_y <- other.speed_y -. (dy *. one.mass *. pull)

let advance interval particles =
  for first = 0 to Array.length particles - 1 do
    for second = first + 1 to Array.length particles - 1 do
      attract interval particles.(first) particles.(second)
    done
  done;
  particles
  |> Array.iter (fun particle ->
         particle.x <- particle.x +. (interval *. particle.speed_x);
         particle.y <- particle.y +. (interval *. particle.speed_y))

let kinetic_energy { speed_x; speed_y; mass; _ } =
  0.5 *. mass *. ((speed_x *. speed_x) +. (speed_y *. speed_y))

let run steps =
  let place index =
    let x = float (index mod 10) and y = float (index / 10) in
    { x; y; speed_x = y /. 8.; speed_y = -.x /. 8.; mass = 1. +. float (index mod 3) }
  in
  let particles = Array.init 100 place in
  for _ = 1 to steps do
    advance 1e-5 particles
  done;
  let energy = Array.fold_left (fun sum particle -> sum +. kinetic_energy particle) 0. particles in
  truncate (100. *. energy)
