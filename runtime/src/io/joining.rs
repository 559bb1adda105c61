//! Making a port out of others, which are left closed.
//!
//! A port for both input and output is an input port that has an output port for its *partner*. Its
//! object names the input, so a write finds no room in line, and always comes to the runtime. Each
//! side empties the other's buffer before it goes to their file, and so the two keep one position.

use super::port::{Content, PortId};
use super::ports::Ports;
use crate::abi::failure::{Failure, Outcome};
use crate::abi::value::Value;
use crate::heap::Heap;

impl Ports {
    /// A new port that takes the place of one that is open, and carries some other content.
    pub(crate) fn hand_over(&mut self, port: Value, content: Content, heap: &mut Heap) -> Outcome {
        let id = self.movable(port)?;
        let output = self.output_side(id).map(|index| self.output_at(index).take(content));
        match (id, output) {
            (PortId::Output(_), Some(output)) => self.add_output(output, heap),
            (PortId::Input(index), output) => {
                let input = self.input_at(index).take(content);
                match output {
                    Some(output) => self.add_partners(input, output, heap),
                    None => self.add_input(input, heap),
                }
            }
            (PortId::Output(_), None) => unreachable!("an output port is its own output side"),
        }
    }

    /// A new port that takes the place of an input port and an output port.
    pub(crate) fn join(&mut self, input: Value, output: Value, heap: &mut Heap) -> Outcome {
        let ids = (self.movable(input)?, self.movable(output)?);
        let (PortId::Input(from), PortId::Output(to)) = ids else {
            return Err(Failure::error(
                "expected an input port and an output port, got",
                &[input, output],
            ));
        };
        let status = self.status(ids.0);
        if status.partner.is_some() || status.content != self.status(ids.1).content {
            return Err(Failure::error("cannot join these ports:", &[input, output]));
        }
        let input = self.input_at(from).take(status.content);
        let output = self.output_at(to).take(status.content);
        self.add_partners(input, output, heap)
    }

    fn movable(&self, port: Value) -> Outcome<PortId> {
        match PortId::of(port) {
            Some(id) if id.stream().is_none() && self.status(id).is_open => Ok(id),
            _ => Err(Failure::expected("an open port that is not a standard one", port)),
        }
    }
}
