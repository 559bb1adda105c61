//! The special forms, one file for each family.

mod binding;
mod conditional;
mod procedure;
mod quotation;
pub(super) mod record;
mod values;
