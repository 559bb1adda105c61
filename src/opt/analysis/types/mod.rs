//! Inferring the types that each variable can have at each point, and the range of its fixnums.
//!
//! Facts flow forwards within a function, and each test or check that is passed narrows them. They
//! flow between functions through *cells*: the arguments and results of known calls, globals, boxes
//! and the fields of records. Everything starts out empty and grows, so code that follows a call
//! that never returns is found to be unreachable.
//!
//! | File | Has |
//! |---|---|
//! | `fact` | The lattice |
//! | `rules` | What each primitive requires and gives |
//! | `cells` | What functions learn from each other |
//! | `visit` | The facts along one continuation |
//! | `flow` | The fixed point within one function |

mod cells;
mod fact;
mod flow;
mod rules;
mod visit;

pub(crate) use self::cells::Point;
pub(crate) use self::fact::Fact;
use self::flow::FunctionFlow;
pub(crate) use self::rules::exact;
use self::visit::Shared;
pub(crate) use self::visit::Visit;
use super::census::Census;
use super::worklist::Worklist;
use crate::cps::Program;

/// What has been inferred about a program.
pub(crate) struct Inference<'census> {
    shared: Shared<'census>,
    /// In the order of the census.
    flows: Vec<FunctionFlow<'census>>,
}

impl<'census> Inference<'census> {
    pub(crate) fn of(program: &Program, census: &'census Census) -> Self {
        let mut shared = Shared::new(program, census);
        let mut flows: Vec<FunctionFlow> = (census.bodies.iter().enumerate())
            .map(|(position, body)| FunctionFlow::new(program, body, position))
            .collect();

        // Arguments flow from callers to callees and results flow back, so the sweeps alternate.
        let mut pending = Worklist::full(flows.len());
        while let Some(position) = pending.pop_alternating() {
            flows[position].analyse(program, &mut shared);
            for reader in shared.cells.take_outdated() {
                if flows[reader.function].outdate(reader.node) {
                    pending.insert(reader.function);
                }
            }
        }
        Inference { shared, flows }
    }

    /// Starts to go through a continuation with what is known there, unless it is never reached.
    pub(crate) fn visit<'visit>(
        &'visit mut self,
        program: &'visit Program,
        point: Point,
    ) -> Option<Visit<'visit, 'census>> {
        self.flows[point.function].visit(program, &mut self.shared, point.node)
    }
}
