(* Most of these are primitives of the IR, and the rest are functions of the C library. *)

external caml_sqrt_float : float -> float = "float: f64-sqrt(%f0)"
external caml_cbrt_float : float -> float = "float: f64-cbrt(%f0)"
external caml_exp_float : float -> float = "float: f64-exp(%f0)"
external caml_exp2_float : float -> float = "float: f64-exp2(%f0)"
external caml_expm1_float : float -> float = "float: f64-expm1(%f0)"
external caml_log_float : float -> float = "float: f64-log(%f0)"
external caml_log2_float : float -> float = "float: f64-log2(%f0)"
external caml_log10_float : float -> float = "float: f64-log10(%f0)"
external caml_log1p_float : float -> float = "float: f64-log1p(%f0)"
external caml_sin_float : float -> float = "float: f64-sin(%f0)"
external caml_cos_float : float -> float = "float: f64-cos(%f0)"
external caml_tan_float : float -> float = "float: f64-tan(%f0)"
external caml_asin_float : float -> float = "float: f64-asin(%f0)"
external caml_acos_float : float -> float = "float: f64-acos(%f0)"
external caml_atan_float : float -> float = "float: f64-atan(%f0)"
external caml_sinh_float : float -> float = "float: f64-sinh(%f0)"
external caml_cosh_float : float -> float = "float: f64-cosh(%f0)"
external caml_tanh_float : float -> float = "float: f64-tanh(%f0)"
external caml_asinh_float : float -> float = "float: f64-asinh(%f0)"
external caml_acosh_float : float -> float = "float: f64-acosh(%f0)"
external caml_atanh_float : float -> float = "float: f64-atanh(%f0)"
external caml_floor_float : float -> float = "float: f64-floor(%f0)"
external caml_ceil_float : float -> float = "float: f64-ceiling(%f0)"
external caml_trunc_float : float -> float = "float: f64-truncate(%f0)"
external caml_atan2_float : float -> float -> float = "float: f64-atan2(%f0, %f1)"
external caml_hypot_float : float -> float -> float = "float: f64-hypot(%f0, %f1)"
external caml_power_float : float -> float -> float = "float: f64-expt(%f0, %f1)"
external caml_fmod_float : float -> float -> float = "float: f64-remainder(%f0, %f1)"
external caml_copysign_float : float -> float -> float = "float: f64-copy-sign(%f0, %f1)"

external caml_int64_bits_of_float : float -> int64 = "int64: f64->bits(%f0)"
external caml_int64_float_of_bits : int64 -> float = "float: bits->f64(%L0)"
external caml_int32_bits_of_float : float -> int32 = "int32: i64-sign-extend(f32->bits(%f0), 32)"
external caml_int32_float_of_bits : int32 -> float = "float: bits->f32(%l0)"
external caml_int64_of_float : float -> int64 = "int64: f64->i64(%f0)"
external caml_int64_to_float : int64 -> float = "float: i64->f64(%L0)"
external caml_int32_of_float : float -> int32 = "int32: i64-sign-extend(f64->i64(%f0), 32)"
external caml_int32_to_float : int32 -> float = "float: i64->f64(%l0)"
external caml_nativeint_of_float : float -> nativeint = "nativeint: f64->i64(%f0)"
external caml_nativeint_to_float : nativeint -> float = "float: i64->f64(%n0)"

external caml_erf_float : float -> float
  = {|value: c-call(c-function("erf", '(double), 'double), vector(%0))|}

external caml_erfc_float : float -> float
  = {|value: c-call(c-function("erfc", '(double), 'double), vector(%0))|}

external caml_nextafter_float : float -> float -> float
  = {|value: c-call(c-function("nextafter", '(double double), 'double), vector(%0, %1))|}

external caml_fma_float : float -> float -> float -> float
  = {|value: c-call(c-function("fma", '(double double double), 'double), vector(%0, %1, %2))|}

external scalbln : float -> int -> float
  = {|value: c-call(c-function("scalbln", '(double long), 'double), vector(%0, %1))|}

let caml_signbit_float number = caml_int64_bits_of_float number < 0L

let caml_classify_float number =
  let size = abs_float number in
  if size > 0x1.fffffffffffffp1023 then FP_infinite
  else if size >= 0x1p-1022 then FP_normal
  else if size > 0. then FP_subnormal
  else if size = 0. then FP_zero
  else FP_nan

(* A half goes away from zero, where the IR's own rounding goes to the even neighbour. *)
let caml_round_float number =
  let whole = caml_trunc_float number in
  if abs_float (number -. whole) >= 0.5 then whole +. caml_copysign_float 1. number else whole

let caml_modf_float number =
  let whole = caml_trunc_float number in
  (caml_copysign_float (if whole = number then 0. else number -. whole) number, whole)

let exponent_bias = 1023

let caml_ldexp_float number exponent =
  if exponent <= -exponent_bias || exponent > exponent_bias then scalbln number exponent
  else number *. Int64.(float_of_bits (shift_left (of_int (exponent + exponent_bias)) 52))

let rec caml_frexp_float number =
  match caml_classify_float number with
  | FP_zero | FP_infinite | FP_nan -> (number, 0)
  | FP_subnormal ->
      let fraction, exponent = caml_frexp_float (number *. 0x1p64) in
      (fraction, exponent - 64)
  | FP_normal ->
      let bits = Int64.bits_of_float number in
      let biased = Int64.(to_int (shift_right bits 52)) land 0x7ff in
      let exponent = biased - exponent_bias + 1 in
      (Int64.(float_of_bits (sub bits (shift_left (of_int exponent) 52))), exponent)
