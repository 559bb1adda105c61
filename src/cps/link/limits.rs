//! Refusing a unit whose shapes, slots or literals would not fit in the instance.

use pronk_runtime::layout::{LITERAL_BYTES, SLOT_LIMIT};
use pronk_runtime::value::WORD;
use pronk_runtime::{Constant, RESOURCE_SHAPE, Value};
use serde::{Deserialize, Serialize};

use super::literals::Literals;
use crate::cps::{Atom, Body, Continuation, Exit, NativeId, Program, Site};
use crate::source::{Diagnostic, Sources, Span};

/// What the earlier units of an instance have taken.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Usage {
    pub(super) slots: u32,
    pub(super) shapes: u32,
    pub(super) literal_bytes: usize,
}

impl Usage {
    pub(super) fn check_room(
        &self,
        program: &Program,
        functions: &[Body],
        sources: &Sources,
    ) -> Result<(), Diagnostic> {
        let refuse = |sites: &[Site], message: String| Diagnostic {
            span: first_span_in_program(program, sites, sources),
            ..Diagnostic::unplaced(message)
        };
        let main = program.functions[program.main].site;
        if self.shapes as usize + program.tables.shapes.len() > RESOURCE_SHAPE as usize {
            let limit = RESOURCE_SHAPE;
            return Err(refuse(
                &[main],
                format!("a program can have at most {limit} types of record"),
            ));
        }
        if self.slots as usize + most_slots(program, functions) > SLOT_LIMIT {
            let message = format!("a program can have at most {SLOT_LIMIT} globals and literals");
            return Err(refuse(&[main], message));
        }
        let room = LITERAL_BYTES.saturating_sub(self.literal_bytes);
        if size_in_bytes(program.tables.constants.as_slice()) <= room {
            return Ok(());
        }
        let UsedLiterals { bytes, largest_bytes, mut largest_near } =
            used_literals(program, functions);
        if bytes <= room {
            return Ok(());
        }
        largest_near.push(main);
        let message = format!(
            "the literals of a program can take at most {} MiB, and the largest, used here, takes {} MiB",
            LITERAL_BYTES >> 20,
            largest_bytes.div_ceil(1 << 20),
        );
        Err(refuse(&largest_near, message).with_help("keep the data in a file, and read it"))
    }
}

/// There is at most a slot for each constant and function, and at most one for each use of one.
fn most_slots(program: &Program, functions: &[Body]) -> usize {
    let declared = program.tables.constants.count() + program.functions.len();
    let labels = functions.iter().flat_map(|body| &body.labels);
    let uses: usize = labels.map(|&label| program.continuations[label].atoms().count() + 1).sum();
    let in_constants = program.search_constants(functions).functions.len();
    declared.min(uses + in_constants) + program.tables.globals.len() + NativeId::count()
}

/// The least that some constants take in an instance, not counting the parts that they point to.
pub(super) fn size_in_bytes(constants: &[Constant]) -> usize {
    let with_header = |contents: usize| WORD + contents.next_multiple_of(WORD);
    let size = |constant: &Constant| match constant {
        Constant::Pair(..) => 2 * WORD,
        Constant::Vector(parts) | Constant::Block(_, parts) | Constant::Record(_, parts) => {
            with_header(parts.len() * WORD)
        }
        Constant::String(text) => with_header(text.chars().count() * size_of::<char>()),
        Constant::Bytevector(bytes) => with_header(bytes.len()),
        Constant::TypedArray(_, bytes) => with_header(WORD) + with_header(bytes.len()),
        Constant::Flonum(bits) if Value::immediate_flonum(f64::from_bits(*bits)).is_none() => {
            2 * WORD
        }
        // A byte holds less than three decimal digits.
        Constant::Number(digits) => with_header(digits.len() / 3),
        _ => 0,
    };
    constants.iter().map(size).sum()
}

#[derive(Default)]
struct UsedLiterals {
    bytes: usize,
    largest_bytes: usize,
    /// The sites around the first use of the largest, the nearest first. A constant has no site.
    largest_near: Vec<Site>,
}

fn used_literals(program: &Program, functions: &[Body]) -> UsedLiterals {
    let mut literals = Literals::new(&program.tables.constants);
    let mut used = UsedLiterals::default();
    for Body { function, labels } in functions {
        for &label in labels {
            let continuation = &program.continuations[label];
            for atom in continuation.atoms() {
                let Atom::Constant(constant) = atom else { continue };
                let known = literals.table().len();
                literals.add(constant);
                let bytes = size_in_bytes(&literals.table()[known..]);
                used.bytes += bytes;
                if bytes > used.largest_bytes {
                    used.largest_bytes = bytes;
                    used.largest_near = sites_near(continuation, atom);
                    used.largest_near.push(program.functions[*function].site);
                }
            }
        }
    }
    used
}

/// The sites of the operations that use an atom, and then those of the rest of the continuation.
fn sites_near(continuation: &Continuation, atom: Atom) -> Vec<Site> {
    let uses = continuation.operations().filter(|operation| operation.operands.contains(&atom));
    let mut sites: Vec<Site> = uses.map(|operation| operation.site).collect();
    if let Exit::Call(call) = &continuation.exit {
        sites.push(call.site);
    }
    sites.extend(continuation.operations().map(|operation| operation.site));
    sites
}

/// The first place outside the library that one of the sites is at, or was inlined into.
fn first_span_in_program(program: &Program, sites: &[Site], sources: &Sources) -> Option<Span> {
    let tables = &program.tables;
    let chains = sites.iter().flat_map(|&site| tables.inlining_chain(site));
    let mut spans = chains.map(|site| tables.sites[site].span);
    spans.find(|span| !sources.file(span.file).is_library)
}
