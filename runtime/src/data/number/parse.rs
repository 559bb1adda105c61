//! The syntax of numbers, for the reader and for `string->number`.

use std::fmt;

use dashu_int::{IBig, UBig};

use super::complex::Number;
use super::real::Real;

/// The largest power of ten that an exact decimal may be scaled by, in either direction.
const EXACT_EXPONENT_LIMIT: u64 = 100_000;

/// Why some text did not give a number.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum ParseError {
    /// It does not have the form of a number.
    Syntax,
    /// It has the form but no value, like `1/0` and `#e+inf.0`.
    Undefined,
    /// It is exact, and its exponent would make it absurdly long.
    TooLarge,
}

impl fmt::Display for ParseError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            ParseError::Syntax => write!(out, "malformed number"),
            ParseError::Undefined => write!(out, "no exact number has this value"),
            ParseError::TooLarge => {
                write!(out, "the exponent of an exact number must be within {EXACT_EXPONENT_LIMIT}")
            }
        }
    }
}

/// The number that all of `text` spells. `radix`, from 2 to 36, applies unless a prefix names one.
pub fn parse(text: &str, radix: u32) -> Result<Number, ParseError> {
    if let Ok(integer) = i64::from_str_radix(text, radix) {
        return Ok(IBig::from(integer).into());
    }
    // The standard library's syntax for decimals is part of ours, but it also has words like `inf`.
    if radix == 10
        && text.contains('.')
        && let Ok(flonum) = text.parse::<f64>()
    {
        return Ok(flonum.into());
    }

    let mut parser = Parser { rest: text, radix, exactness: None, fault: None };
    parser.prefixes().ok_or(ParseError::Syntax)?;
    let number = parser.complex().filter(|_| parser.rest.is_empty()).ok_or(ParseError::Syntax)?;
    if let Some(fault) = parser.fault {
        return Err(fault);
    }
    match parser.exactness {
        Some(Exactness::Exact) => number.to_exact().ok_or(ParseError::Undefined),
        _ => Ok(number),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Exactness {
    Exact,
    Inexact,
}

/// A method that gives `None` has found that the text does not have the form of a number.
struct Parser<'text> {
    rest: &'text str,
    radix: u32,
    /// What a prefix asks for.
    exactness: Option<Exactness>,
    /// Why a part has no value. That counts only once the whole is known to have the form of a
    /// number: `1/0x` is a symbol.
    fault: Option<ParseError>,
}

impl<'text> Parser<'text> {
    /// Takes `word`, in either case, if it comes next.
    fn eat(&mut self, word: &str) -> bool {
        let found = self.rest.get(..word.len()).is_some_and(|next| next.eq_ignore_ascii_case(word));
        if found {
            self.rest = &self.rest[word.len()..];
        }
        found
    }

    /// Takes all the digits that come next, which may be none.
    fn digits(&mut self) -> &'text str {
        let is_digit = |byte: &u8| char::from(*byte).is_digit(self.radix);
        let (digits, rest) = self.rest.split_at(self.rest.bytes().take_while(is_digit).count());
        self.rest = rest;
        digits
    }

    fn has_sign(&self) -> bool {
        self.rest.starts_with(['+', '-'])
    }

    /// Takes an optional sign, and says whether it was a minus.
    fn minus(&mut self) -> bool {
        !self.eat("+") && self.eat("-")
    }

    /// Notes why a part has no value, and gives something to go on with in its place.
    fn no_value(&mut self, fault: ParseError) -> Real {
        self.fault.get_or_insert(fault);
        Real::ZERO
    }

    /// Takes at most one prefix for the radix and one for the exactness.
    fn prefixes(&mut self) -> Option<()> {
        let mut radix = None;
        while let [b'#', letter, ..] = self.rest.as_bytes() {
            let is_repeated = match letter.to_ascii_lowercase() {
                b'b' => radix.replace(2).is_some(),
                b'o' => radix.replace(8).is_some(),
                b'd' => radix.replace(10).is_some(),
                b'x' => radix.replace(16).is_some(),
                b'e' => self.exactness.replace(Exactness::Exact).is_some(),
                b'i' => self.exactness.replace(Exactness::Inexact).is_some(),
                _ => return None,
            };
            if is_repeated {
                return None;
            }
            self.rest = &self.rest[2..];
        }
        self.radix = radix.unwrap_or(self.radix);
        Some(())
    }

    fn complex(&mut self) -> Option<Number> {
        let is_signed = self.has_sign();
        let first = self.real()?;
        if self.rest.is_empty() {
            Some(Number::Real(first))
        } else if is_signed && self.eat("i") {
            Some(Number::rectangular(Real::ZERO, first))
        } else if self.eat("@") {
            Some(Number::polar(first, self.real()?))
        } else if self.has_sign() {
            let imaginary = self.real()?;
            self.eat("i").then(|| Number::rectangular(first, imaginary))
        } else {
            None
        }
    }

    /// A real number, or the sign of a bare `+i` or `-i`.
    fn real(&mut self) -> Option<Real> {
        let is_signed = self.has_sign();
        let is_negative = self.minus();
        let mut magnitude = if is_signed && self.eat("nan.0") {
            return Some(Real::Flonum(f64::NAN));
        } else if is_signed && self.eat("inf.0") {
            Real::Flonum(f64::INFINITY)
        } else if is_signed && self.rest.eq_ignore_ascii_case("i") && !'i'.is_digit(self.radix) {
            Real::ONE
        } else {
            self.magnitude()?
        };
        if self.exactness == Some(Exactness::Inexact) {
            magnitude = magnitude.to_inexact();
        }
        Some(if is_negative { magnitude.negate() } else { magnitude })
    }

    fn magnitude(&mut self) -> Option<Real> {
        let whole = self.digits();
        if self.eat("/") {
            let denominator = self.digits();
            return Some(self.ratio(&self.integer(whole)?, &self.integer(denominator)?));
        }
        if self.radix != 10 {
            return self.integer(whole).map(Real::Integer);
        }
        let has_point = self.eat(".");
        let fraction = self.digits();
        // The markers of precision are those of R5RS, and all mean a double.
        let has_exponent = ["e", "s", "f", "d", "l"].iter().any(|marker| self.eat(marker));
        let exponent = if has_exponent { self.exponent()? } else { 0 };
        // So does every width of a mantissa, as in R6RS's `1.5|53`.
        let has_width = self.eat("|");
        if has_width && self.digits().is_empty() {
            return None;
        }
        if !has_point && !has_exponent && !has_width {
            return self.integer(whole).map(Real::Integer);
        }
        self.decimal(whole, fraction, exponent)
    }

    fn ratio(&mut self, numerator: &IBig, denominator: &IBig) -> Real {
        if !denominator.is_zero() {
            Real::fraction(numerator, denominator)
        } else if self.exactness == Some(Exactness::Inexact) {
            Real::Flonum(if numerator.is_zero() { f64::NAN } else { f64::INFINITY })
        } else {
            self.no_value(ParseError::Undefined)
        }
    }

    fn exponent(&mut self) -> Option<i64> {
        let is_negative = self.minus();
        let digits = self.digits();
        if digits.is_empty() {
            return None;
        }
        // An exponent that is too long to parse overflows just as the largest one does.
        let magnitude = i64::from(digits.parse().unwrap_or(i32::MAX));
        Some(if is_negative { -magnitude } else { magnitude })
    }

    fn decimal(&mut self, whole: &str, fraction: &str, exponent: i64) -> Option<Real> {
        if self.exactness != Some(Exactness::Exact) {
            return format!("{whole}.{fraction}e{exponent}").parse().ok().map(Real::Flonum);
        }
        let digits = self.integer(&[whole, fraction].concat())?;
        if exponent.unsigned_abs() > EXACT_EXPONENT_LIMIT {
            return Some(self.no_value(ParseError::TooLarge));
        }
        let exponent = exponent - fraction.len() as i64;
        let scale = IBig::from(10).pow(exponent.unsigned_abs() as usize);
        if exponent >= 0 {
            Some(Real::Integer(digits * scale))
        } else {
            Some(Real::fraction(&digits, &scale))
        }
    }

    fn integer(&self, digits: &str) -> Option<IBig> {
        UBig::from_str_radix(digits, self.radix).ok().map(IBig::from)
    }
}
