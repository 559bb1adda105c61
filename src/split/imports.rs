//! Making the program part: what it takes from the library part, it reads from globals.
//!
//! ```text
//! call @search(x)      =>      f = global-ref[search]()   call f(x)
//! ```
//!
//! No code sets those globals. Their slots are filled when the two parts are joined.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Node};
use super::identity::Identities;
use super::plan::Plan;
use crate::cps::link::{ImportedValue, SpareKeys};
use crate::cps::{
    Atom, Body, Global, GlobalData, Label, Operation, Primitive, Program, Site, Statement,
};
use crate::source::Span;

pub(super) fn rewrite(
    program: &mut Program,
    bodies: &[Body],
    identities: &Identities,
    graph: &Graph,
    plan: &Plan,
    keys: SpareKeys,
) -> Vec<ImportedValue> {
    let site = program.tables.site(Span::NOWHERE, None, None);
    let mut rewriter =
        Rewriter { program, identities, graph, plan, keys, site, globals: FxHashMap::default() };
    for Body { function, labels } in bodies {
        if graph.owners[*function].is_some_and(|owner| plan.kept.contains(owner)) {
            labels.iter().for_each(|&label| rewriter.continuation(label));
        }
    }
    let mut imports = Vec::new();
    for (export, node) in plan.exports.iter().enumerate() {
        imports.extend(rewriter.globals.get(node).map(|&global| ImportedValue { global, export }));
    }
    imports
}

struct Rewriter<'split> {
    program: &'split mut Program,
    identities: &'split Identities,
    graph: &'split Graph,
    plan: &'split Plan,
    keys: SpareKeys,
    site: Site,
    globals: FxHashMap<Node, Global>,
}

impl Rewriter<'_> {
    fn continuation(&mut self, label: Label) {
        let exit = &self.program.continuations[label].exit;
        let positions = 0..exit.atoms().count();
        let are_seen: Vec<bool> = positions
            .map(|position| self.identities.exit_sees(self.program, exit, position))
            .collect();

        let mut body = Vec::new();
        for mut statement in std::mem::take(&mut self.program.continuations[label].body) {
            let is_seen = Identities::statement_sees_operands(&statement);
            statement.for_each_atom(|operand| self.operand(operand, is_seen, &mut body));
            body.push(statement);
        }
        let mut exit = std::mem::take(&mut self.program.continuations[label].exit);
        let mut are_seen = are_seen.into_iter();
        exit.for_each_atom(|operand| {
            self.operand(operand, are_seen.next() == Some(true), &mut body)
        });
        let continuation = &mut self.program.continuations[label];
        (continuation.body, continuation.exit) = (body, exit);
    }

    /// Replaces an operand that is imported by the result of a new statement.
    fn operand(&mut self, operand: &mut Atom, is_seen: bool, body: &mut Vec<Statement>) {
        let is_seen = is_seen || operand.function().is_none();
        let node = self.graph.node(*operand);
        let Some(node) = node.filter(|&node| self.plan.imports(node, is_seen)) else { return };
        let globals = &mut self.program.tables.globals;
        let global = *self.globals.entry(node).or_insert_with(|| {
            let shared = Some(self.keys.at(globals.len()));
            globals.push(GlobalData { shared, ..GlobalData::new("import".into()) })
        });
        let read = Operation::new(Primitive::GlobalRef(global), [], self.site);
        *operand = self.program.bind(body, read.unchecked());
    }
}
