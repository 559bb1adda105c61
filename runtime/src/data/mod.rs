//! Data that is built on the heap: numbers, symbols, text and tables, and how all data is read and printed.

pub mod constant;
pub mod number;
pub mod places;
pub mod printer;
pub mod reader;
pub mod shape;
pub mod symbol;
pub mod table;
pub mod typed_array;
pub mod unicode;
pub(crate) mod utf8;
