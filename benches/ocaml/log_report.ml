(* Writes the lines of a log with `Printf`, takes them apart, and lays out a report with `Format`.

   kind: strings
   input: 250
   answer: 6320236
*)

type request = { verb : string; path : string list; status : int; seconds : float }

let line number =
  Printf.sprintf "%02d:%02d %s /Shop/%x/item-%d %d %.3f" (number / 60 mod 24) (number mod 60)
    (if number mod 5 = 0 then "POST" else "GET")
    (number mod 4096) (number mod 97)
    (if number mod 11 = 0 then 404 else 200)
    (float_of_int (number mod 1000) /. 64.)

let parse line =
  match String.split_on_char ' ' (String.trim line) with
  | [ _; verb; path; status; seconds ] ->
      let path = List.tl (String.split_on_char '/' (String.lowercase_ascii path)) in
      Some { verb; path; status = int_of_string status; seconds = float_of_string seconds }
  | _ -> None

let print_request out { verb; path; status; seconds } =
  let pp_sep out () = Format.fprintf out "/@," in
  Format.fprintf out "@[<hov 2>%s@ %a@ -> %d%s@]" verb
    (Format.pp_print_list ~pp_sep Format.pp_print_string)
    path status
    (if seconds > 10. then " (slow)" else "")

let run count =
  let checksum = ref 0 in
  for round = 1 to count do
    let log = String.concat "\n" (List.init 1000 (fun index -> line ((round * 1000) + index))) in
    let requests = List.filter_map parse (String.split_on_char '\n' log) in
    let notable request = request.status <> 200 || String.starts_with ~prefix:"PO" request.verb in
    Format.asprintf "@[<v>%a@]" (Format.pp_print_list print_request) (List.filter notable requests)
    |> String.iter (fun char -> checksum := ((!checksum * 31) + Char.code char) land 0xffffff)
  done;
  !checksum
