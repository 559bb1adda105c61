pronk-cps 1
; Loads and stores of every type in bytevectors. Python's `struct` gave the answers.

fun @main() {
  _ = call @show-loads(#u8(129 242 3 132 21 150 39 192 57 74 219 62 125 142 31 64 255))
  _ = call @show-stores(#x8877665544332211, -0.1)
  _ = call @show-overlaps(make-bytevector(2, 0))
  return i64->integer(bytevector-ref[u64](make-bytevector(17, 0), 10))
}

fun @show-loads(bytes) {
  _ = call @show(vector(array-length[i8](bytes), i64->integer(array-ref[i8](bytes, 1)),
    i64->integer(bytevector-ref[i8](bytes, 16))))
  _ = call @show(vector(array-length[u8](bytes), i64->integer(array-ref[u8](bytes, 1)),
    i64->integer(bytevector-ref[u8](bytes, 16))))
  _ = call @show(vector(array-length[i16](bytes), i64->integer(array-ref[i16](bytes, 1)),
    i64->integer(bytevector-ref[i16](bytes, 15))))
  _ = call @show(vector(array-length[u16](bytes), i64->integer(array-ref[u16](bytes, 1)),
    i64->integer(bytevector-ref[u16](bytes, 15))))
  _ = call @show(vector(array-length[i32](bytes), i64->integer(array-ref[i32](bytes, 1)),
    i64->integer(bytevector-ref[i32](bytes, 13))))
  _ = call @show(vector(array-length[u32](bytes), i64->integer(array-ref[u32](bytes, 1)),
    i64->integer(bytevector-ref[u32](bytes, 13))))
  _ = call @show(vector(array-length[i64](bytes), i64->integer(array-ref[i64](bytes, 1)),
    i64->integer(bytevector-ref[i64](bytes, 9))))
  _ = call @show(vector(array-length[u64](bytes), u64->integer(array-ref[u64](bytes, 1)),
    u64->integer(bytevector-ref[u64](bytes, 9))))
  _ = call @show(vector(array-length[f32](bytes), u64->integer(f64->bits(array-ref[f32](bytes, 1))),
    u64->integer(f64->bits(bytevector-ref[f32](bytes, 13)))))
  _ = call @show(vector(array-length[f64](bytes), u64->integer(f64->bits(array-ref[f64](bytes, 1))),
    u64->integer(f64->bits(bytevector-ref[f64](bytes, 9)))))
  return #t
}

fun @show-stores(integer: i64, double: f64) {
  i8 = make-bytevector(17, 0)
  array-set![i8](i8, 1, integer)  bytevector-set![i8](i8, 3, integer)
  _ = call @show(i8)
  u8 = make-bytevector(17, 0)
  array-set![u8](u8, 1, integer)  bytevector-set![u8](u8, 3, integer)
  _ = call @show(u8)
  i16 = make-bytevector(17, 0)
  array-set![i16](i16, 1, integer)  bytevector-set![i16](i16, 1, integer)
  _ = call @show(i16)
  u16 = make-bytevector(17, 0)
  array-set![u16](u16, 1, integer)  bytevector-set![u16](u16, 1, integer)
  _ = call @show(u16)
  i32 = make-bytevector(17, 0)
  array-set![i32](i32, 1, integer)  bytevector-set![i32](i32, 1, integer)
  _ = call @show(i32)
  u32 = make-bytevector(17, 0)
  array-set![u32](u32, 1, integer)  bytevector-set![u32](u32, 1, integer)
  _ = call @show(u32)
  i64 = make-bytevector(17, 0)
  array-set![i64](i64, 1, integer)  bytevector-set![i64](i64, 1, integer)
  _ = call @show(i64)
  u64 = make-bytevector(17, 0)
  array-set![u64](u64, 1, integer)  bytevector-set![u64](u64, 1, integer)
  _ = call @show(u64)
  f32 = make-bytevector(17, 0)
  array-set![f32](f32, 1, double)  bytevector-set![f32](f32, 1, double)
  _ = call @show(f32)
  f64 = make-bytevector(17, 0)
  array-set![f64](f64, 1, double)  bytevector-set![f64](f64, 1, double)
  _ = call @show(f64)
  return #t
}

; A store of one type changes what loads of the others give.
fun @show-overlaps(bytes) {
  before = array-ref[u16](bytes, 0)
  bytevector-u8-set!(bytes, 1, 9)
  after = array-ref[u16](bytes, 0)
  byte = bytevector-u8-ref(bytes, 1)
  array-set![u16](bytes, 0, 258)
  call @show(vector(i64->fixnum(before), i64->fixnum(after), byte,
    i64->fixnum(bytevector-ref[i16](bytes, 0)), bytevector-u8-ref(bytes, 1)))
}

fun @show(value) {
  write(value, standard-port(1))
  return write-char(#\newline, standard-port(1))
}
