(* Counts the words and the pairs of words of a random text in polymorphic hash tables.

   kind: tables
   input: 700000
   answer: 4243476
*)

let seed = ref 1

let random_below limit =
  seed := !seed * 48271 mod 2147483647;
  !seed mod limit

let random_word _ = String.init (2 + random_below 9) (fun _ -> Char.chr (97 + random_below 26))

let count table key =
  Hashtbl.replace table key (1 + Option.value (Hashtbl.find_opt table key) ~default:0)

let run length =
  let vocabulary = Array.init 400 random_word in
  let words = Hashtbl.create 16 and pairs = Hashtbl.create 16 in
  let previous = ref "" in
  for _ = 1 to length do
    let word = vocabulary.(random_below (1 + random_below 400)) in
    count words word;
    count pairs (!previous, word);
    previous := word
  done;
  let weigh (first, second) times sum =
    sum + (times * String.length first mod (1 + Hashtbl.find words second))
  in
  Hashtbl.fold weigh pairs (Hashtbl.length pairs)
