//! What generated code and the runtime agree on: how values, objects and an instance are laid out.

pub mod block;
pub mod code_map;
pub mod descriptor;
pub mod failure;
pub mod fuel;
pub mod header;
pub mod layout;
pub mod object;
pub mod types;
pub mod value;
pub mod window;
