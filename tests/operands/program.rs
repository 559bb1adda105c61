//! The text of a program with one function, a *case*, for each use of an operation.
//!
//! The program gives a procedure that takes the number of a case and the numbers of any samples
//! that the case needs. That gives a description of the result and of the operands afterwards.

use std::fmt::Write;

use crate::samples::{self, Sample};
use crate::table::{Operation, Representation};

const PRELUDE: &str = "pronk-cps 1
global cases
global closed
global scratch
shape point (x, y)
data tree { leaf, node (left, right) }

fun @dispatch(number, rest samples) {
  case = vector-ref(global-ref[cases](), number)
  apply case(samples)
}

fun @none() { return 0 }
fun @any(rest arguments) { return arguments }
fun @aborts() { return abort(0, 1) }

; A flonum reaches the least and the greatest of raw integers, as a fixnum cannot.
fun @to-i64(number): i64 {
  if flonum?(number) then wide else narrow
wide:
  return f64->i64(flonum->f64(number))
narrow:
  return fixnum->i64(number)
}
";

pub struct Case<'table> {
    pub operation: &'table Operation,
    /// The operands, if they are written in place for the optimiser to see. Otherwise the case has
    /// a parameter for each.
    pub written_operands: Option<&'table [Sample]>,
}

pub fn text(cases: &[Case<'_>]) -> String {
    let mut text = PRELUDE.to_owned();
    write_main(&mut text, cases.len());
    write_sample_function(&mut text);
    for (number, case) in cases.iter().enumerate() {
        write_case(&mut text, number, case);
    }
    text + &samples::constants()
}

fn write_main(out: &mut String, case_count: usize) {
    let cases: Vec<String> = (0..case_count).map(|number| format!("@case{number}")).collect();
    *out += "fun @main() {\n";
    *out += "  port = open-output-string()\n  close-port(port)\n  global-set![closed](port)\n";
    *out += "  global-set![scratch](0)\n";
    _ = writeln!(out, "  global-set![cases](vector({}))", cases.join(", "));
    *out += "  return @dispatch\n}\n";
}

/// Writes `@sample`, which makes a sample afresh, so that no trial sees what another has changed.
fn write_sample_function(out: &mut String) {
    *out += "fun @sample(number) {\n  switch number { ";
    for sample in 1..samples::COUNT {
        _ = write!(out, "{sample} -> sample{sample}, ");
    }
    *out += "else -> sample0 }\n";
    for sample in 0..samples::COUNT {
        _ = writeln!(out, "sample{sample}: return {}", samples::text(sample));
    }
    *out += "}\n";
}

fn write_case(out: &mut String, number: usize, case: &Case<'_>) {
    let Operation { name, operands, result, .. } = case.operation;
    let parameter_count = if case.written_operands.is_some() { 0 } else { operands.len() };
    _ = writeln!(out, "fun @case{number}({}) {{", names("number", parameter_count));

    for (index, representation) in operands.iter().enumerate() {
        match case.written_operands {
            Some(written) => {
                _ = writeln!(out, "  jump bind{index}({})", samples::text(written[index]));
            }
            None => _ = writeln!(out, "  call @sample(number{index}) -> bind{index}"),
        }
        _ = writeln!(out, "bind{index}(value{index}):");
        _ = match representation {
            Representation::Value => writeln!(out, "  jump take{index}(value{index})"),
            Representation::I64 => writeln!(out, "  call @to-i64(value{index}) -> take{index}"),
            Representation::F64 => writeln!(out, "  jump take{index}(flonum->f64(value{index}))"),
        };
        _ = writeln!(out, "take{index}(operand{index}{}):", annotation(*representation));
    }

    _ = writeln!(out, "  result = {name}({})", names("operand", operands.len()));
    let boxed = match result {
        Representation::Value => "result",
        Representation::I64 => "cons(f64->flonum(i64->f64(result)), i64->fixnum(result))",
        Representation::F64 => "f64->flonum(result)",
    };
    let values = names("value", operands.len());
    _ = writeln!(out, "  return describe-error({boxed}, cons(vector({values}), '()))\n}}");
}

fn annotation(representation: Representation) -> &'static str {
    match representation {
        Representation::Value => "",
        Representation::I64 => ": i64",
        Representation::F64 => ": f64",
    }
}

/// `stem0, stem1, …`
fn names(stem: &str, count: usize) -> String {
    let names: Vec<String> = (0..count).map(|index| format!("{stem}{index}")).collect();
    names.join(", ")
}
