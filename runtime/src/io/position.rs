//! Where a port is in its file or its memory, counted in bytes.

use std::fs::File;
use std::io::{Seek, SeekFrom};

use super::input::{Input, Origin};
use super::output::{Destination, Output};
use super::port::PortId;
use super::ports::Ports;
use crate::abi::failure::Outcome;

impl Ports {
    /// The position of a port that is open, unless it is of a sort that has none, such as a pipe.
    pub(crate) fn position(&mut self, port: PortId) -> Option<u64> {
        if !self.status(port).is_open {
            return None;
        }
        let unsent = self.output_side(port).map_or(0, |index| self.output_at(index).unsent_count());
        match port {
            PortId::Input(index) => Some(self.input_at(index).position()? + unsent as u64),
            PortId::Output(index) => match &self.output_at(index).destination {
                Destination::Memory => Some(unsent as u64),
                Destination::File(file) => Some(position_in(file)? + unsent as u64),
                _ => None,
            },
        }
    }

    /// Flushes a port and moves it, and says whether it has such a position.
    pub(crate) fn set_position(&mut self, port: PortId, position: u64) -> Outcome<bool> {
        if !self.status(port).is_open {
            return Ok(false);
        }
        if let Some(index) = self.output_side(port) {
            self.output_at(index).flush()?;
        }
        Ok(match port {
            PortId::Input(index) => self.input_at(index).set_position(position),
            PortId::Output(index) => self.output_at(index).set_position(position),
        })
    }
}

fn position_in(mut file: &File) -> Option<u64> {
    file.stream_position().ok()
}

fn seek(mut file: &File, position: u64) -> bool {
    file.seek(SeekFrom::Start(position)).is_ok()
}

impl Input {
    fn position(&self) -> Option<u64> {
        match &self.origin {
            Origin::Memory => Some(self.window.position as u64),
            Origin::File(file) => position_in(file)?.checked_sub(self.read_ahead_count() as u64),
            _ => None,
        }
    }

    fn set_position(&mut self, position: u64) -> bool {
        match &self.origin {
            Origin::Memory if position <= self.buffer.len() as u64 => {
                self.move_in_buffer(position as usize);
            }
            Origin::File(file) if seek(file, position) => self.move_in_buffer(self.buffer.len()),
            _ => return false,
        }
        true
    }
}

impl Output {
    fn set_position(&mut self, position: u64) -> bool {
        match &self.destination {
            Destination::Memory => self.move_in_buffer(position as usize),
            Destination::File(file) => seek(file, position),
            _ => false,
        }
    }
}
