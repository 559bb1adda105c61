//! The parts of the expander. Each keeps one kind of knowledge, and none knows of the expander.

pub mod builder;
pub mod catalog;
pub mod conversation;
pub mod definitions;
pub mod findings;
pub mod items;
pub mod library_name;
pub mod literals;
pub mod macro_instance;
pub mod messages;
pub mod record_code;
pub mod record_names;
pub mod records;
pub mod standard;
pub mod variables;
