pronk-cps 1
; Searching, ordering, building, and flonums as C's `printf` prints them.

fun @main() {
  on-failure(@throw, 0)
  bytes = make-bytevector(5, 1)
  bytevector-fill!(bytes, 7, 3, $absent)
  bytevector-fill!(bytes, 255, 1, 2)
  _ = call @show(bytes)
  _ = call @show(vector(
    string-search("añoñoño", "ñoñ", $absent, $absent), string-search("añoñoño", "ñoñ", 2, $absent),
    string-search("añoñoño", "ñoñ", 2, 5), string-search-backward("añoñoño", "ñoñ", $absent, $absent),
    string-search-backward("añoñoño", #\o, 0, 6), string-search("abc", "", 1, 2),
    string-search-backward("abc", "", 1, 2), string-search("", #\a, $absent, $absent)))
  _ = call @show(vector(
    bytevector-search(#u8(1 2 1 2), #u8(1 2), 1, $absent), bytevector-search(#u8(1 255), 255, 0, 2),
    bytevector-search-backward(#u8(1 2 1 2), 1, $absent, $absent), bytevector-order(#u8(1), #u8(1)),
    bytevector-order(#u8(1), #u8(1 0)), bytevector-order(#u8(128), #u8(127 0))))

  ; To compare the pattern at every place would take 10¹¹ steps.
  haystack = make-string(1000000, #\a)
  needle = make-string(300001, #\a)
  string-set!(needle, 150000, #\b)
  string-set!(haystack, 800000, #\b)
  _ = call @show(cons(string-search(haystack, needle, $absent, $absent),
                      string-search-backward(haystack, needle, 0, 900000)))

  builder = make-string-builder()
  empty = string-builder->string(builder)
  jump build(0)
build(count):
  if <(count, 20000) then more else built
more:
  string-builder-add!(builder, number->string(count, 10), $absent, $absent)
  string-builder-add!(builder, #\λ, $absent, $absent)
  jump build(+(count, 1))
built:
  text = string-builder->string(builder)
  string-builder-add!(builder, "abcd", 1, 3)
  _ = call @show(vector(empty, string-length(text), string-builder-length(builder), substring(text, 0, 6),
                        substring(string-builder->string(builder), 108884, $absent)))

  _ = call @print(0.0)  _ = call @print(-0.0)  _ = call @print(2.5)  _ = call @print(100000.0)
  _ = call @print(999999.5)  _ = call @print(0.00001234)  _ = call @print(1e21)
  _ = call @print(-inf.0)  _ = call @print(+nan.0)

  _ = call @show(prompt('error, @forged, @message))
  _ = call @show(prompt('error, @literal, @message))
  _ = call @show(prompt('error, @conversion, @message))
  call @show(prompt('error, @precision, @message))
}

fun @print(x) {
  call @show(vector(flonum->string(x, #\g, 6), flonum->string(x, #\f, 0), flonum->string(x, #\e, 3)))
}

fun @forged() { return string-builder->string(vector(3, make-string(2, #\a))) }
fun @literal() { return string-builder-add!(vector(0, "ab"), #\c, $absent, $absent) }
fun @conversion() { return flonum->string(1.0, #\d, 1) }
fun @precision() { return flonum->string(1.0, #\f, 10001) }

fun @throw(failure) { return abort('error, failure) }
fun @message(failure, _) { return vector-ref(failure, 3) }
fun @show(value) { display(value, standard-port(1))  return write-char(#\newline, standard-port(1)) }
