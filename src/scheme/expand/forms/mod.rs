//! The special forms, one file for each family.

mod binding;
mod conditional;
mod control;
mod matching;
mod procedure;
mod quotation;
mod records;
mod values;
