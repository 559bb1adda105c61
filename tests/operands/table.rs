//! Every operation that a checked program can use, read from the tables so that none is forgotten.

use pronk_runtime::{Safety, Types};

use crate::samples::{self, Sample};

/// The table of primitives is not public, but a unit test keeps this copy of it up to date.
const REFERENCE: &str = include_str!("../../docs/primitives.md");

/// What is put in the brackets of each primitive that has them. `program.rs` declares the names.
const PARAMETERS: &[(&str, &str)] = &[
    ("is", "flonum|pair"),
    ("global-ref", "scratch"),
    ("global-set!", "scratch"),
    ("record", "point"),
    ("record?", "point"),
    ("record-ref", "point, y"),
    ("record-set!", "point, x"),
    ("tag", "tree"),
    ("receive", "2, 1"),
    ("array-length", "u32"),
    ("array-ref", "i16"),
    ("array-set!", "u32"),
    ("bytevector-ref", "u64"),
    ("bytevector-set!", "i16"),
];

/// How many operands are given to a primitive that takes any number. The shape `point` has as many.
const VARIADIC_COUNT: usize = 2;

/// How an operand or a result is held.
#[derive(Clone, Copy, PartialEq)]
pub enum Representation {
    Value,
    I64,
    F64,
}

pub struct Operation {
    /// Its name, and then anything in brackets.
    pub name: String,
    pub operands: Vec<Representation>,
    pub result: Representation,
    /// Whether the table says that it can give a result at all.
    pub can_return: bool,
}

impl Operation {
    /// Whether the samples get as far as the operation. Only a number can be a raw operand.
    pub fn can_be_given(&self, operands: &[Sample]) -> bool {
        let mut pairs = self.operands.iter().zip(operands);
        pairs.all(|(&wanted, &sample)| {
            wanted == Representation::Value || samples::is_decimal(sample)
        })
    }
}

pub fn natives() -> Vec<Operation> {
    let mut operations = Vec::new();
    for native in pronk_runtime::natives::all() {
        // The others reach threads, processes or the system's state, where chance could do harm.
        let stays_near = native.is_sandboxed || ["Control", "The system"].contains(&native.topic);
        // One whose name has a colon is reached through the primitive that it is the slow case of.
        if native.safety == Safety::Checked && stays_near && !native.name.contains(':') {
            operations.push(Operation {
                name: native.name.to_owned(),
                operands: vec![Representation::Value; native.arity],
                result: Representation::Value,
                can_return: native.result != Types::NONE,
            });
        }
    }
    operations
}

/// The primitives that are not natives.
pub fn primitives() -> Vec<Operation> {
    let (_, generated) = REFERENCE.split_once("<!-- Generated from here on. -->").unwrap();
    let is_row = |line: &&str| line.starts_with("| `");
    let rows = generated.lines().skip_while(|line| !is_row(line)).take_while(is_row);
    let operations: Vec<Operation> = rows.map(parse_row).collect();
    assert!(operations.len() > 90, "the table of primitives has not been found");
    operations
}

fn parse_row(row: &str) -> Operation {
    let cells: Vec<&str> = row.split('|').map(str::trim).collect();
    let ["", name, operands, result, ..] = cells[..] else { panic!("{row} is not a row") };
    let operands = match operands {
        "" => Vec::new(),
        "any number" if name == "`f64vector`" => vec![Representation::F64; VARIADIC_COUNT],
        "any number" => vec![Representation::Value; VARIADIC_COUNT],
        _ => operands.split(", ").map(representation).collect(),
    };
    let name = with_parameters(name.trim_matches('`'));
    Operation { name, operands, result: representation(result), can_return: true }
}

fn representation(type_name: &str) -> Representation {
    match type_name {
        "i64" => Representation::I64,
        "f64" => Representation::F64,
        _ => Representation::Value,
    }
}

fn with_parameters(name: &str) -> String {
    let Some(bare) = name.strip_suffix("[…]") else { return name.to_owned() };
    match PARAMETERS.iter().find(|&&(known, _)| known == bare) {
        Some((_, parameters)) => format!("{bare}[{parameters}]"),
        None => panic!("`{bare}` needs a row in PARAMETERS"),
    }
}
