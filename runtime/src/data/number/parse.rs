//! The syntax of numbers, for the reader and for `string->number`.

use std::fmt;

use dashu_int::{IBig, UBig};

use super::{Number, Real};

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

type Parsed<T> = Result<T, ParseError>;

/// The number that all of `text` spells. `radix`, from 2 to 36, applies unless a prefix names one.
pub fn parse(mut text: &str, radix: u32) -> Parsed<Number> {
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
    let (mut named_radix, mut exact) = (None, None);
    while let [b'#', letter, ..] = text.as_bytes() {
        let is_repeated = match letter.to_ascii_lowercase() {
            b'b' => named_radix.replace(2).is_some(),
            b'o' => named_radix.replace(8).is_some(),
            b'd' => named_radix.replace(10).is_some(),
            b'x' => named_radix.replace(16).is_some(),
            b'e' => exact.replace(true).is_some(),
            b'i' => exact.replace(false).is_some(),
            _ => return Err(ParseError::Syntax),
        };
        if is_repeated {
            return Err(ParseError::Syntax);
        }
        text = &text[2..];
    }
    Parser { rest: text, radix: named_radix.unwrap_or(radix), exact }.complex()
}

struct Parser<'text> {
    rest: &'text str,
    radix: u32,
    /// The exactness that a prefix asks for.
    exact: Option<bool>,
}

impl<'text> Parser<'text> {
    fn eat(&mut self, word: &str) -> bool {
        let found = self.rest.get(..word.len()).is_some_and(|next| next.eq_ignore_ascii_case(word));
        if found {
            self.rest = &self.rest[word.len()..];
        }
        found
    }

    fn digits(&mut self) -> &'text str {
        let length = self.rest.bytes().take_while(|&byte| char::from(byte).is_digit(self.radix));
        let digits;
        (digits, self.rest) = self.rest.split_at(length.count());
        digits
    }

    fn has_sign(&self) -> bool {
        self.rest.starts_with(['+', '-'])
    }

    /// Takes an optional sign, and says whether it was a minus.
    fn minus(&mut self) -> bool {
        !self.eat("+") && self.eat("-")
    }

    /// The faults of the parts count only once the whole is known to have the form of a number.
    fn complex(mut self) -> Parsed<Number> {
        let is_signed = self.has_sign();
        let first = self.real()?;
        let number = if self.rest.is_empty() {
            first.map(Number::Real)
        } else if is_signed && self.eat("i") {
            first.map(|imaginary| Number::rectangular(Real::Integer(IBig::ZERO), imaginary))
        } else if self.eat("@") {
            let angle = self.real()?;
            first.and_then(|magnitude| Ok(Number::polar(magnitude, angle?)))
        } else if self.has_sign()
            && let imaginary = self.real()?
            && self.eat("i")
        {
            first.and_then(|real| Ok(Number::rectangular(real, imaginary?)))
        } else {
            return Err(ParseError::Syntax);
        };
        match self.exact {
            _ if !self.rest.is_empty() => Err(ParseError::Syntax),
            Some(true) => number?.to_exact().ok_or(ParseError::Undefined),
            _ => number,
        }
    }

    /// A real number, or the sign of a bare `+i` or `-i`. The outer error is one of syntax.
    fn real(&mut self) -> Parsed<Parsed<Real>> {
        let (is_signed, is_negative) = (self.has_sign(), self.minus());
        let magnitude = if is_signed && self.eat("nan.0") {
            return Ok(Ok(Real::Flonum(f64::NAN)));
        } else if is_signed && self.eat("inf.0") {
            Ok(Real::Flonum(f64::INFINITY))
        } else if is_signed && self.rest.eq_ignore_ascii_case("i") && !'i'.is_digit(self.radix) {
            Ok(Real::Integer(IBig::ONE))
        } else {
            self.magnitude()?
        };
        Ok(magnitude.map(|real| {
            let real = if self.exact == Some(false) { real.to_inexact() } else { real };
            if is_negative { real.negate() } else { real }
        }))
    }

    fn magnitude(&mut self) -> Parsed<Parsed<Real>> {
        let whole = self.digits();
        if self.eat("/") {
            let denominator = self.digits();
            let (numerator, denominator) = (self.integer(whole)?, self.integer(denominator)?);
            return Ok(match self.exact {
                _ if !denominator.is_zero() => Ok(Real::fraction(&numerator, &denominator)),
                Some(false) if numerator.is_zero() => Ok(Real::Flonum(f64::NAN)),
                Some(false) => Ok(Real::Flonum(f64::INFINITY)),
                _ => Err(ParseError::Undefined),
            });
        }
        let fraction = (self.radix == 10 && self.eat(".")).then(|| self.digits());
        // The markers of precision are those of R5RS, and all mean a double.
        let has_exponent =
            self.radix == 10 && ["e", "s", "f", "d", "l"].iter().any(|marker| self.eat(marker));
        if fraction.is_none() && !has_exponent {
            return Ok(Ok(Real::Integer(self.integer(whole)?)));
        }
        let exponent = if has_exponent { self.exponent()? } else { 0 };
        self.decimal(whole, fraction.unwrap_or(""), exponent)
    }

    fn exponent(&mut self) -> Parsed<i64> {
        let (is_negative, digits) = (self.minus(), self.digits());
        if digits.is_empty() {
            return Err(ParseError::Syntax);
        }
        let magnitude = i64::from(digits.parse().unwrap_or(i32::MAX));
        Ok(if is_negative { -magnitude } else { magnitude })
    }

    fn decimal(&self, whole: &str, fraction: &str, exponent: i64) -> Parsed<Parsed<Real>> {
        if self.exact != Some(true) {
            let flonum = format!("{whole}.{fraction}e{exponent}").parse();
            return Ok(Ok(Real::Flonum(flonum.or(Err(ParseError::Syntax))?)));
        }
        let digits = self.integer(&[whole, fraction].concat())?;
        if exponent.unsigned_abs() > EXACT_EXPONENT_LIMIT {
            return Ok(Err(ParseError::TooLarge));
        }
        let exponent = exponent - fraction.len() as i64;
        let scale = IBig::from(10).pow(exponent.unsigned_abs() as usize);
        Ok(Ok(match exponent {
            0.. => Real::Integer(digits * scale),
            _ => Real::fraction(&digits, &scale),
        }))
    }

    fn integer(&self, digits: &str) -> Parsed<IBig> {
        UBig::from_str_radix(digits, self.radix).map(IBig::from).or(Err(ParseError::Syntax))
    }
}
