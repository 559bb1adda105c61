//! Inferring the types that each variable can have at each point, the range of its fixnums,
//! and which indexes are below which lengths.
//!
//! Facts flow forwards within a function, and each test or check that is passed narrows them. They
//! flow between functions through *cells*, which are the places of `analysis::flow`: that says which
//! functions a call enters, and which objects an access reaches. Everything starts out empty and
//! grows, so code that follows a call that never returns is found to be unreachable.
//!
//! | File | Has |
//! |---|---|
//! | `fact` | The lattice |
//! | `rules` | What each primitive requires and gives |
//! | `relations` | The order of two integers, such as an index and a length |
//! | `known` | The facts at one point |
//! | `cells` | What functions learn from each other |
//! | `visit` | The facts along one continuation |
//! | `order` | The relations along it |
//! | `function` | The fixed point within one function |

mod cells;
mod fact;
mod function;
mod known;
mod order;
mod relations;
mod rules;
mod visit;

pub(crate) use self::cells::Point;
pub(crate) use self::fact::Fact;
use self::function::FunctionFlow;
pub(crate) use self::rules::exact;
use self::visit::Shared;
pub(crate) use self::visit::Visit;
use super::flow::Flow;
use super::worklist::Worklist;
use crate::cps::{Body, Program};

/// What has been inferred about a program.
pub(crate) struct Inference<'flow> {
    shared: Shared<'flow>,
    /// In the order of the bodies.
    functions: Vec<FunctionFlow<'flow>>,
}

impl<'flow> Inference<'flow> {
    pub(crate) fn of(program: &Program, bodies: &'flow [Body], flow: &'flow Flow) -> Self {
        let mut shared = Shared::new(program, bodies, flow);
        let mut functions: Vec<FunctionFlow> = (bodies.iter().enumerate())
            .map(|(position, body)| FunctionFlow::new(program, body, position))
            .collect();

        // Arguments flow from callers to callees and results flow back, so the sweeps alternate.
        let mut pending = Worklist::full(functions.len());
        while let Some(position) = pending.pop_alternating() {
            functions[position].analyse(program, &mut shared);
            while let Some(reader) = shared.cells.pop_outdated() {
                if functions[reader.function].outdate(reader.node) {
                    pending.insert(reader.function);
                }
            }
        }
        Inference { shared, functions }
    }

    /// Starts to go through a continuation with what is known there, unless it is never reached.
    pub(crate) fn visit<'visit>(
        &'visit mut self,
        program: &'visit Program,
        point: Point,
    ) -> Option<Visit<'visit, 'flow>> {
        self.functions[point.function].visit(program, &mut self.shared, point.node)
    }
}
