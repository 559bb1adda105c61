//! The intermediate representation: continuation-passing style.

mod primitive;
mod tables;

pub use self::primitive::{NativeId, Primitive, Signature, Type};
pub use self::tables::{
    Constants, Global, GlobalData, Name, ShapeData, ShapeId, SharingKey, Site, SiteData, Tables,
};
