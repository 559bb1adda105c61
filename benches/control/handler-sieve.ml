(* See handler-sieve.scm. *)

type _ Effect.t += Is_prime : int -> bool Effect.t

let rec sum_primes candidate limit sum =
  if candidate >= limit then sum
  else if perform (Is_prime candidate) then
    try sum_primes (candidate + 1) limit (sum + candidate)
    with effect Is_prime number, resume ->
      continue resume (number mod candidate <> 0 && perform (Is_prime number))
  else sum_primes (candidate + 1) limit sum

let run limit =
  try sum_primes 2 limit 0 with effect Is_prime _, resume -> continue resume true
