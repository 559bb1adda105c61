//! What the machines and compiled code must word alike.

/// How a result that is not an integer is printed.
pub(super) const FUNCTION: &str = "<function>";

pub(super) fn out_of_fuel(steps: u64) -> String {
    let unit = if steps == 1 { "step" } else { "steps" };
    format!("out of fuel: no result after {steps} {unit}")
}
