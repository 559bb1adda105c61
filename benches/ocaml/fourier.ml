(* Squares polynomials by the fast Fourier transform, on arrays of `Complex.t`.

   kind: floats
   input: 80
   answer: 16776320
*)

let rec transform direction (points : Complex.t array) =
  let size = Array.length points in
  if size = 1 then points
  else
    let half = size / 2 in
    let every_other first =
      transform direction (Array.init half (fun index -> points.((2 * index) + first)))
    in
    let evens = every_other 0 and odds = every_other 1 in
    let step = Complex.polar 1. (direction *. Float.pi /. float half) in
    let result = Array.make size Complex.zero and root = ref Complex.one in
    for index = 0 to half - 1 do
      let turned = Complex.mul !root odds.(index) in
      result.(index) <- Complex.add evens.(index) turned;
      result.(index + half) <- Complex.sub evens.(index) turned;
      root := Complex.mul !root step
    done;
    result

let square coefficients =
  let size = 2 * Array.length coefficients in
  Array.append coefficients (Array.make (size / 2) 0)
  |> Array.map (fun coefficient -> { Complex.re = float coefficient; im = 0. })
  |> transform 1.
  |> Array.map (fun point -> Complex.mul point point)
  |> transform (-1.)
  |> Array.map (fun point -> Float.to_int (Float.round (point.Complex.re /. float size)))

let run count =
  let checksum = ref 0 in
  for round = 1 to count do
    square (Array.init 4096 (fun index -> ((index * index) + round) mod 10))
    |> Array.iter (fun coefficient -> checksum := ((!checksum * 31) + coefficient) land 0xffffff)
  done;
  !checksum
