(** The functions of floats, and conversions between floats and boxed integers. *)

val caml_sqrt_float : float -> float
val caml_cbrt_float : float -> float
val caml_exp_float : float -> float
val caml_exp2_float : float -> float
val caml_expm1_float : float -> float
val caml_log_float : float -> float
val caml_log2_float : float -> float
val caml_log10_float : float -> float
val caml_log1p_float : float -> float
val caml_sin_float : float -> float
val caml_cos_float : float -> float
val caml_tan_float : float -> float
val caml_asin_float : float -> float
val caml_acos_float : float -> float
val caml_atan_float : float -> float
val caml_sinh_float : float -> float
val caml_cosh_float : float -> float
val caml_tanh_float : float -> float
val caml_asinh_float : float -> float
val caml_acosh_float : float -> float
val caml_atanh_float : float -> float
val caml_floor_float : float -> float
val caml_ceil_float : float -> float
val caml_trunc_float : float -> float
val caml_atan2_float : float -> float -> float
val caml_hypot_float : float -> float -> float
val caml_power_float : float -> float -> float
val caml_fmod_float : float -> float -> float
val caml_copysign_float : float -> float -> float
val caml_erf_float : float -> float
val caml_erfc_float : float -> float
val caml_round_float : float -> float
val caml_nextafter_float : float -> float -> float
val caml_fma_float : float -> float -> float -> float

(** {1 The parts of a float} *)

val caml_signbit_float : float -> bool
val caml_classify_float : float -> fpclass
val caml_modf_float : float -> float * float
val caml_frexp_float : float -> float * int
val caml_ldexp_float : float -> int -> float

(** {1 Conversions} *)

val caml_int32_bits_of_float : float -> int32
val caml_int32_float_of_bits : int32 -> float
val caml_int64_bits_of_float : float -> int64
val caml_int64_float_of_bits : int64 -> float
val caml_int32_of_float : float -> int32
val caml_int32_to_float : int32 -> float
val caml_int64_of_float : float -> int64
val caml_int64_to_float : int64 -> float
val caml_nativeint_of_float : float -> nativeint
val caml_nativeint_to_float : nativeint -> float
