//! The special forms, one file for each family.

mod binding;
mod conditional;
mod control;
mod matching;
mod procedure;
mod quotation;
mod records;
mod syntax_case;
mod values;

pub(super) use self::procedure::Procedure;
