//! Passing functions and constants between the units of a running program.
//!
//! Such units share only globals and shapes. So a function or a constant that is exported has a
//! global, its *cell*, which the exporter sets and the importers read.
//!
//! ```text
//! export fun @f    fun @main() {A}      =>      fun @main() { A; global-set![f](@f) }
//! import fun @f(x)   … call @f(1)       =>      … g = global-ref[f]()   call g(1)
//! ```
//!
//! A cell is set only once the main function has returned, as the code may rely on what that does.
//! A function with raw numbers cannot be a value, so on each side an adapter converts them.

use pronk_runtime::Constant;
use rustc_hash::FxHashMap;

use crate::cps::ir::{
    Atom, Atoms, Call, Exit, Function, Operation, Program, Representation, Statement, Variable,
};
use crate::cps::primitive::Primitive;
use crate::cps::tables::{Global, Site};
use crate::source::{Diagnostic, Span};

/// The global of a function or a constant.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    /// What is exported, or the stand-in of what is imported.
    pub(super) atom: Atom,
    pub(super) global: Global,
    /// The import or the export.
    pub(super) site: Site,
}

/// Literals are made before any code runs, so none can hold what has to be read from a cell.
pub(super) fn refuse_imports_in_literals(
    program: &Program,
    imports: &[Cell],
) -> Result<(), Diagnostic> {
    let sites: FxHashMap<Atom, Site> = imports.iter().map(|cell| (cell.atom, cell.site)).collect();
    let parts = program.tables.constants.as_slice().iter().flat_map(Constant::parts);
    let initial_values = program.tables.globals.values().filter_map(|global| global.initial);
    for constant in parts.chain(initial_values) {
        if let Some(&site) = sites.get(&program.atom_of(constant)) {
            let message = "a unit that is loaded into an instance cannot hold an import in a \
                           constant, or in the initial value of a global";
            let error = Diagnostic::error(program.tables.sites[site].span, message);
            return Err(error.with_help("make the object in the main function"));
        }
    }
    Ok(())
}

/// Has each use of an import go through its cell.
pub(super) fn read_imports(program: &mut Program, imports: &[Cell]) {
    let mut cells = FxHashMap::default();
    for &cell in imports {
        match cell.atom.function().filter(|&function| has_raw_numbers(program, function)) {
            Some(stand_in) => adapt_import(program, stand_in, cell),
            None => _ = cells.insert(cell.atom, cell),
        }
    }
    for label in program.continuations.keys() {
        let mut continuation = std::mem::take(&mut program.continuations[label]);
        let mut reads = Vec::new();
        continuation.for_each_atom(|atom| {
            if let Some(&cell) = cells.get(atom) {
                *atom = read(program, cell, &mut reads);
            }
        });
        continuation.body.splice(..0, reads);
        program.continuations[label] = continuation;
    }
}

/// Gives a program a main function that calls the old one, and then sets the cells.
pub(super) fn write_exports(program: &mut Program, exports: &[Cell]) {
    if exports.is_empty() {
        return;
    }
    let mut stores = Vec::new();
    for &Cell { atom, global, site } in exports {
        let value = match atom.function().filter(|&function| has_raw_numbers(program, function)) {
            Some(function) => Atom::Function(adapt_export(program, function, site)),
            None => atom,
        };
        program.bind(&mut stores, Operation::new(Primitive::GlobalSet(global), [value], site));
    }
    let nowhere = program.tables.site(Span::NOWHERE, None, None);
    let result = program.temporary();
    let rest = program.continuation(vec![result], stores, Exit::Return(Atom::Variable(result)));
    let call = Call::tail(Atom::Function(program.main), Atoms::new(), nowhere);
    program.main = program.function(program.functions[program.main].site, Vec::new());
    let entry = program.functions[program.main].entry;
    program.continuations[entry].exit = Exit::Call(Call { return_to: Some(rest), ..call });
}

fn read(program: &mut Program, cell: Cell, body: &mut Vec<Statement>) -> Atom {
    let value =
        program.bind(body, Operation::new(Primitive::GlobalRef(cell.global), [], cell.site));
    program.bind(body, Operation::new(Primitive::Defined, [value], cell.site))
}

fn has_raw_numbers(program: &Program, function: Function) -> bool {
    let data = &program.functions[function];
    data.result != Representation::Value
        || data.parameters.iter().any(|&parameter| !program.holds_value(parameter))
}

/// Gives a stand-in a body that calls the procedure in its cell.
fn adapt_import(program: &mut Program, stand_in: Function, cell: Cell) {
    let mut body = Vec::new();
    let callee = read(program, cell, &mut body);
    let as_values = vec![Representation::Value; program.functions[stand_in].parameters.len()];
    let heading = Heading { parameters: as_values, result: Representation::Value };
    forward(program, stand_in, body, Call::tail(callee, Atoms::new(), cell.site), &heading);
}

/// A function of values that calls one with raw numbers.
fn adapt_export(program: &mut Program, function: Function, site: Site) -> Function {
    let data = &program.functions[function];
    let representation = |&raw: &Variable| program.variables[raw].representation;
    let heading = Heading {
        parameters: data.parameters.iter().map(representation).collect(),
        result: data.result,
    };
    let definition = data.site;
    let parameters = heading.parameters.iter().map(|_| program.temporary()).collect();
    let adapter = program.function(definition, parameters);
    let call = Call::tail(Atom::Function(function), Atoms::new(), site);
    forward(program, adapter, Vec::new(), call, &heading);
    adapter
}

/// How a callee takes its arguments and gives its result.
struct Heading {
    parameters: Vec<Representation>,
    result: Representation,
}

/// Makes a function run some statements, and then pass its parameters on in a call.
fn forward(
    program: &mut Program,
    function: Function,
    mut body: Vec<Statement>,
    mut call: Call,
    callee: &Heading,
) {
    let data = program.functions[function].clone();
    for (&parameter, &wanted) in data.parameters.iter().zip(&callee.parameters) {
        call.arguments.push(convert(program, parameter, wanted, call.site, &mut body));
    }
    if data.result != callee.result {
        let (result, mut after) = (program.variable(None, callee.result), Vec::new());
        let converted = convert(program, result, data.result, call.site, &mut after);
        call.return_to = Some(program.continuation(vec![result], after, Exit::Return(converted)));
    }
    let entry = &mut program.continuations[data.entry];
    (entry.body, entry.exit) = (body, Exit::Call(call));
}

fn convert(
    program: &mut Program,
    variable: Variable,
    wanted: Representation,
    site: Site,
    body: &mut Vec<Statement>,
) -> Atom {
    let held = program.variables[variable].representation;
    let conversion = match (held.conversions(), wanted.conversions()) {
        (Some(raw), None) => raw.boxing,
        (None, Some(raw)) => raw.unboxing,
        _ => return Atom::Variable(variable),
    };
    program.bind(body, Operation::new(conversion, [Atom::Variable(variable)], site))
}
