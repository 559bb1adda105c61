//! Type and range inference, which removes the checks that cannot fail.
//!
//! ```text
//! if pair?(x) then k else …              if pair?(x) then k else …
//! k: a = car(x)                     =>   k: a = car(x: pair)
//!    if null?(x) then … else next           jump next()
//! ```
//!
//! Facts flow forwards within a function, and each test or check that is passed narrows them. They
//! flow between functions through the arguments and results of known calls, through globals and
//! through the fields of records. Everything starts out empty and grows, so code that follows a
//! call that never returns is found to be unreachable.

mod fact;
mod flow;
mod rewrite;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use self::fact::Fact;
use self::flow::Flow;
use super::census::Census;
use crate::cps::{
    Atom, Function, Global, Liveness, Primitive, Program, ShapeId, Statement, Variable,
};

/// Something whose contents one function can learn from another.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Cell {
    Parameter(Variable),
    /// A variable that a function has from the one around it.
    Free(Variable),
    Result(Function),
    Global(Global),
    Field(ShapeId, u32),
    /// The contents of a box that is only ever used through the variable that it was made for.
    Box(Variable),
}

struct Inference<'census> {
    census: &'census Census,
    liveness: Liveness,
    /// The variables that hold boxes for which there is a cell.
    boxes: FxHashSet<Variable>,
    cells: FxHashMap<Cell, (Fact, FxHashSet<Function>)>,
    /// The functions that have read a cell since it last grew.
    stale: SecondaryMap<Function, bool>,
}

pub(super) fn run(program: &mut Program) {
    let census = Census::of(program);
    let mut inference = Inference {
        census: &census,
        liveness: Liveness::of(program, &census.functions),
        boxes: private_boxes(program, &census),
        cells: FxHashMap::default(),
        stale: SecondaryMap::with_default(true),
    };
    let mut flows: Vec<Flow> = census
        .functions
        .iter()
        .map(|(function, labels)| Flow::new(program, *function, labels))
        .collect();
    // Arguments flow from callers to callees and results flow back, so the sweeps alternate.
    while flows.iter().any(|flow| inference.stale[flow.function]) {
        for flow in &mut flows {
            if std::mem::take(&mut inference.stale[flow.function]) {
                flow.analyse(program, &mut inference);
            }
        }
        flows.reverse();
    }
    flows.iter_mut().for_each(|flow| flow.rewrite(program, &mut inference));
}

fn private_boxes(program: &Program, census: &Census) -> FxHashSet<Variable> {
    let (mut made, mut shared) = (Vec::new(), FxHashSet::default());
    for continuation in census.labels().map(|label| &program.continuations[label]) {
        let mut share = |atoms: &mut dyn Iterator<Item = Atom>| {
            atoms.filter_map(|it| it.variable()).for_each(|it| _ = shared.insert(it))
        };
        for statement in &continuation.body {
            let primitive = if let Statement::Let(_, operation) = statement {
                Some(operation.primitive)
            } else {
                None
            };
            made.extend(statement.bound().filter(|_| primitive == Some(Primitive::Box)));
            share(&mut statement.atoms().skip(usize::from(matches!(
                primitive,
                Some(Primitive::Unbox | Primitive::SetBox)
            ))));
        }
        share(&mut continuation.exit.atoms());
    }
    made.into_iter().filter(|&it| !shared.contains(&it)).collect()
}

impl Inference<'_> {
    fn read(&mut self, cell: Cell, reader: Function) -> Fact {
        let (fact, readers) = self.cells.entry(cell).or_default();
        readers.insert(reader);
        *fact
    }

    fn write(&mut self, cell: Cell, written: Fact) {
        let (fact, readers) = self.cells.entry(cell).or_default();
        let grown = fact.widened(written);
        if std::mem::replace(fact, grown) != grown {
            readers.drain().for_each(|reader| self.stale[reader] = true);
        }
    }
}
