//! What happens after a failure: the program's handler is called, or the run ends with a report.

use std::sync::Arc;

use super::report::describe_size;
use crate::abi::descriptor::Descriptor;
use crate::abi::failure::{Category, Error, Failure, Report, Stop, Uncaught};
use crate::abi::value::Value;
use crate::heap::HEAP_REFUSED;
use crate::vm::diversion::Diversion;
use crate::vm::instance::{Instance, RunState};
use crate::vm::raised::Raised;

impl Instance {
    /// Whether the current run could stop here and be resumed. A callback's cannot, since a frame of
    /// C or of Rust is waiting for it.
    pub fn can_set_aside(&mut self) -> bool {
        !self.is_nested()
    }

    /// Keeps the current continuation for `resume` as the run stops, and says whether it could.
    pub(super) fn set_aside(&mut self) -> bool {
        let can_set_aside = self.can_set_aside();
        if can_set_aside {
            self.run_state = RunState::SetAside;
        }
        can_set_aside
    }

    /// Decides what follows a failure at a site: a call of the program's handler, which is given as
    /// the closure and then its arguments, or the end of the run.
    pub fn recover(&mut self, failure: Failure, site: u32) -> Result<Vec<Value>, Stop> {
        match failure {
            Failure::Suspended => match self.make_pending_c_call() {
                Ok(call) => Ok(call),
                Err(Diversion::Call(thunk)) => Ok(vec![thunk]),
                Err(Diversion::Fail(failure)) => self.recover(failure, site),
                Err(Diversion::Stop(stop)) => Err(stop),
            },
            Failure::SetAside => {
                assert!(self.set_aside(), "only a run that can be set aside asks for it");
                Err(Stop::SetAside)
            }
            Failure::Exit(status) => Err(Stop::Exit(status)),
            Failure::Interrupted => Err(Stop::Interrupted(self.report_interrupt(site))),
            Failure::Paused => {
                assert!(self.set_aside(), "only a run that can be set aside pauses");
                Err(Stop::OutOfFuel(self.report_pause()))
            }
            Failure::OutOfFuel => {
                let message = "out of fuel, in an operation that cannot be paused";
                Err(Stop::OutOfFuel(self.report(message, site, &[])))
            }
            Failure::HeapFull => {
                let stop = Stop::Error(self.report_full_heap(site));
                Err(self.stop_every_run(stop))
            }
            Failure::Uncaught(uncaught) => Err(Stop::Error(self.report_uncaught(&uncaught, site))),
            Failure::Error(error) => self.raise(*error, site),
        }
    }

    /// A run may pause very often, however deep it is. So this has its place and no backtrace.
    fn report_pause(&self) -> Box<Report> {
        const MOST_FRAMES_SEARCHED: usize = 64;
        let sites = self.heap.frames().take(MOST_FRAMES_SEARCHED).filter_map(Descriptor::site);
        self.report_of_sites("out of fuel", &mut self.places.visible_sites(sites).take(1))
    }

    fn report_full_heap(&mut self, site: u32) -> Box<Report> {
        if self.heap.take_refusal() {
            return self.report(HEAP_REFUSED, site, &[]);
        }
        let limit = describe_size(self.heap.limit_in_bytes());
        let message = format!("out of memory: the heap has reached its limit of {limit}");
        let help = "help: `--heap-limit`, or PRONK_HEAP_LIMIT for an executable, sets the limit\n";
        let mut report = self.report(&message, site, &[]);
        report.text.push_str(help);
        report
    }

    fn report_uncaught(&self, uncaught: &Uncaught, site: u32) -> Box<Report> {
        if let Some(sites) = &uncaught.backtrace {
            return self.report_of_sites(&uncaught.message, &mut sites.iter().copied());
        }
        self.report(&uncaught.message, self.first_site(uncaught.site, site), &uncaught.beneath)
    }

    /// Hands an error to the failure handler, or reports it if there is none.
    fn raise(&mut self, mut error: Error, site: u32) -> Result<Vec<Value>, Stop> {
        let operation = self.operation_at(site);
        if let Some(operation) = operation.as_deref() {
            // A message about arity, or from a host's function, may begin with the name already.
            let rest = error.message.strip_prefix(operation);
            if !rest.is_some_and(|rest| rest.starts_with(" takes ") || rest.starts_with(": ")) {
                error.message.insert_str(0, ": ");
                error.message.insert_str(0, operation);
            }
        }
        let Some(delivery) = self.handler().and(self.delivery) else {
            if let Category::Host(details) = error.category {
                self.set_raised(Raised { value: Value::ABSENT, details });
            }
            let headline = self.headline(error.message, &mut error.irritants.into_iter());
            return Err(Stop::Error(self.report(&headline, site, &[])));
        };
        match (delivery.prepare)(self, error, site, operation.as_deref()) {
            Ok(call) => Ok(call),
            Err(failure) => self.recover(failure, site),
        }
    }

    /// What the program's own source calls the operation that led to a site.
    fn operation_at(&self, site: u32) -> Option<Arc<str>> {
        let place = self.place(site)?;
        self.places.sites[place as usize].operation.clone().filter(|name| !name.is_empty())
    }
}
