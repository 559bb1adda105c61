//! The units of an instance, and what a closure or a frame stands for among them.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use pronk_runtime::Descriptor;

use super::code::{Address, Target, at_start};
use super::heat::Heat;
use super::unit::{Analysed, Text, Unit};
use crate::cps::link::{Linked, Loadable};
use crate::cps::{Function, HeldVariable, Label};

#[derive(Default)]
pub(crate) struct Units {
    by_number: RefCell<Vec<Option<Rc<Unit>>>>,
    vacant: RefCell<Vec<usize>>,
}

impl Units {
    pub(super) const FIRST: usize = 0;

    /// Adds a unit, and gives its number and what the instance must load.
    pub(crate) fn add(
        &self,
        program: Analysed,
        linked: Linked,
        heat: Option<Heat>,
    ) -> (usize, Loadable) {
        let mut units = self.by_number.borrow_mut();
        let number = self.vacant.borrow_mut().pop().unwrap_or_else(|| {
            units.push(None);
            units.len() - 1
        });
        let (text, loadable) = Text::new(number, program, linked);
        units[number] = Some(Rc::new(Unit::new(text, heat)));
        (number, loadable)
    }

    /// Adds the first unit, whose text was made with the number `FIRST`.
    pub(super) fn add_first(&self, text: Arc<Text>) {
        let mut units = self.by_number.borrow_mut();
        assert_eq!(units.len(), Units::FIRST);
        units.push(Some(Rc::new(Unit::new(text, None))));
    }

    /// Frees a unit. No object may lead to its code.
    pub(crate) fn remove(&self, number: usize) {
        self.by_number.borrow_mut()[number] = None;
        self.vacant.borrow_mut().push(number);
    }

    /// The unit that some code is in, and what the code stands for there.
    fn look_up(&self, code: Descriptor) -> (Rc<Unit>, Target) {
        let address = Address::of(code);
        let unit = self.by_number.borrow()[address.unit].clone().expect("freed code is not run");
        let target = unit.code.target(address);
        (unit, target)
    }

    /// The function that the code of a closure stands for.
    pub(super) fn function(&self, code: Descriptor) -> (Rc<Unit>, Function) {
        let (unit, Target::Function(function)) = self.look_up(code) else {
            unreachable!("a closure's code is a function")
        };
        (unit, function)
    }

    /// What a backtrace can show of the frames that have some code.
    pub(crate) fn held_variables(&self, code: Descriptor) -> Vec<HeldVariable> {
        let (unit, Target::ReturnPoint(label)) = self.look_up(code) else {
            unreachable!("a frame's code is a return point")
        };
        unit.program.held_variables(unit.liveness.live(label).iter().copied().enumerate())
    }

    /// Sets the variables of the return point of a frame, and gives that return point.
    pub(super) fn return_to(
        &self,
        code: Descriptor,
        slots: &[u64],
        result: u64,
    ) -> (Rc<Unit>, Label) {
        let (unit, target) = self.look_up(code);
        match target {
            Target::ReturnPoint(label) => {
                unit.assign(unit.liveness.live(label), slots.iter().copied());
                unit.assign(unit.parameters(label), [result]);
                (unit, label)
            }
            Target::Resumption(label) => {
                unit.assign(&at_start(&unit.program, &unit.liveness, label), slots.iter().copied());
                (unit, label)
            }
            Target::Function(_) => unreachable!("a frame's code is no function"),
        }
    }
}
