//! Which site each printed line stands for.
//!
//! Operations and calls have sites of their own. A line that has none, and that only passes a value
//! on, belongs with what made the value. Any other line belongs with its function.
//!
//! ```text
//!   call @f(x) -> k1       the call
//! k1(v2):                  the call, which made v2
//!   v3 = +(v2, 1)          the sum
//!   return v3              the sum, which made v3
//! ```

use cranelift_entity::SecondaryMap;

use crate::cps::{Atom, Exit, Function, Operation, Program, Site, Variable};

pub(crate) struct Origins<'program> {
    program: &'program Program,
    /// The function that is being printed.
    function: Function,
    /// What made each variable, of those that have been printed.
    makers: SecondaryMap<Variable, Option<Site>>,
}

impl<'program> Origins<'program> {
    pub(super) fn new(program: &'program Program) -> Self {
        Origins { program, function: program.main, makers: SecondaryMap::new() }
    }

    /// Goes on to the lines of a function, and gives its site.
    pub(crate) fn enter(&mut self, function: Function) -> Site {
        self.function = function;
        self.function_site()
    }

    pub(crate) fn function_site(&self) -> Site {
        self.program.functions[self.function].site
    }

    /// Notes what has made some variables.
    pub(crate) fn bind(&mut self, variables: &[Variable], maker: Site) {
        for &variable in variables {
            self.makers[variable] = Some(maker);
        }
    }

    /// The origin of a line that only passes on some operands.
    pub(crate) fn passing(&self, atoms: &[Atom]) -> Site {
        let maker = match atoms {
            &[Atom::Variable(variable)] => self.makers[variable],
            _ => None,
        };
        maker.unwrap_or(self.function_site())
    }

    /// What CPS conversion adds of its own, such as the read of a box, has a site with no extent.
    pub(crate) fn operation(&self, operation: &Operation) -> Site {
        let site = &self.program.tables.sites[operation.site];
        let is_placed = site.span.start < site.span.end || site.caller.is_some();
        if is_placed { operation.site } else { self.passing(&operation.operands) }
    }

    /// The origin of an exit, which has also made the result that it gives to a continuation.
    pub(super) fn exit(&mut self, exit: &Exit) -> Site {
        let (site, receiver) = match exit {
            Exit::Call(call) => (call.site, call.return_to),
            Exit::Try(operation, success, _) => (self.operation(operation), Some(*success)),
            Exit::Branch(test, ..) => (self.operation(test), None),
            Exit::Resume(.., site) => (*site, None),
            Exit::Jump(_, arguments) => (self.passing(arguments), None),
            Exit::Return(atom) | Exit::Switch(atom, ..) => (self.passing(&[*atom]), None),
            Exit::Unreachable => (self.function_site(), None),
        };
        if let Some(label) = receiver {
            self.bind(&self.program.continuations[label].parameters, site);
        }
        site
    }
}
