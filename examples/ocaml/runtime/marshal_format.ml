(** [Marshal]'s format. A message is a header, and then a value: a code of one byte, what that code
    calls for, and for a block its fields in order. Integers have their high byte first.

    Each value but an integer or an empty block is an {e object}. Objects are numbered as they
    begin, and one that comes again is written as the distance back to its first appearance. *)

(** {1 Headers} *)

(** Then four numbers of 32 bits: the size of the data, the number of objects, and the words that
    they take on machines of 32 bits and of 64. *)
let small_magic = 0x8495a6be

(** Then four zero bytes, and in 64 bits each the same numbers but the third. *)
let big_magic = 0x8495a6bf

(** Then the size of the header in a byte, and in base 128 the size of the data as Zstandard has
    compressed it and the four numbers above. Objects come again by number, not by distance. *)
let compressed_magic = 0x8495a6bd

(** {1 Codes that have a number added to them} *)

let small_string = 0x20 (* The length, below 32. *)
let small_int = 0x40 (* The integer, below 64. *)
let small_block = 0x80 (* The tag, below 16, and 16 times the size, below 8. *)

(** {1 Codes that a number of so many bits follows} *)

let int8 = 0x00
let int16 = 0x01
let int32 = 0x02
let int64 = 0x03
let again8 = 0x04
let again16 = 0x05
let again32 = 0x06
let again64 = 0x14
let block32 = 0x08 (* The tag, two bits that are ones, and the size above those. *)
let block64 = 0x13
let string8 = 0x09
let string32 = 0x0a
let string64 = 0x15
let floats8 = 0x0e
let floats32 = 0x07
let floats64 = 0x17

(** {1 Other codes} *)

let float = 0x0c (* Floats have their low byte first. *)
let custom = 0x19 (* Then a name that ends with a zero, and what that name calls for. *)
