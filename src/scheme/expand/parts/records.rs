//! The record types that the source defines.
//!
//! Each definition has one shape, whose fields begin with those of its parent. One inside a
//! procedure makes a new type each time it runs, so its records have a last, hidden field that
//! holds a *token* of that run.

use std::ops::{Index, IndexMut, Range};
use std::rc::Rc;

use cranelift_entity::{EntityRef, EntitySet, entity_impl};
use pronk_runtime::Shape;
use rustc_hash::FxHashMap;

use super::builder::Builder;
use crate::cps::{Name, ShapeData, ShapeId};
use crate::system::slab::Slab;
use crate::tree::Variable;

/// A `define-record-type` in the source.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct RecordType(u32);
entity_impl!(RecordType, "record_type");

/// What a definition says of its type, besides its parent.
#[derive(Default, PartialEq)]
pub struct Description {
    pub name: Name,
    /// What all the definitions of a nongenerative type know it by.
    pub uid: Option<Name>,
    pub is_sealed: bool,
    pub is_opaque: bool,
    /// Those that it does not inherit.
    pub fields: Vec<Field>,
}

#[derive(PartialEq)]
pub struct Field {
    pub name: Name,
    pub is_mutable: bool,
}

pub struct TypeData {
    pub description: Rc<Description>,
    pub parent: Option<RecordType>,
    pub shape: Shape,
    pub has_token: bool,
    /// Once a unit of an open program has its procedures: whether they allow for later descendants.
    pub is_open_to_extension: Option<bool>,
}

impl TypeData {
    /// With those that it inherits, and without the token.
    pub fn field_count(&self) -> usize {
        self.shape.fields.len() - usize::from(self.has_token)
    }

    /// Where the fields that it does not inherit are.
    pub fn own_fields(&self) -> Range<usize> {
        self.field_count() - self.description.fields.len()..self.field_count()
    }
}

/// One of the procedures that a definition makes.
#[derive(Clone)]
pub struct RecordProcedure {
    pub record_type: RecordType,
    pub token: Option<Variable>,
    pub role: Role,
}

#[derive(Clone)]
pub enum Role {
    /// With the field that each argument goes to.
    Constructor(Rc<[u32]>),
    Predicate,
    Accessor(u32),
    Modifier(u32),
}

impl Role {
    pub fn operand_count(&self) -> usize {
        match self {
            Role::Constructor(fields) => fields.len(),
            Role::Predicate | Role::Accessor(_) => 1,
            Role::Modifier(_) => 2,
        }
    }

    /// The constructor that takes the first so many fields, in order.
    pub fn constructor_of(field_count: usize) -> Role {
        Role::Constructor((0..field_count as u32).collect())
    }
}

#[derive(Default)]
pub struct RecordTypes {
    types: Slab<RecordType, TypeData>,
    /// The latest type with each uid.
    nongenerative: FxHashMap<Name, RecordType>,
    /// How many uids have been made up.
    uid_count: u64,
    /// How many of the first types keep their keys for good.
    fixed_count: usize,
    /// The shapes that the current unit's tree has.
    in_tree: FxHashMap<RecordType, ShapeId>,
    /// Whether the program has shown that it knows R6RS, and so may extend or inspect any type.
    pub expects_extension: bool,
}

impl Index<RecordType> for RecordTypes {
    type Output = TypeData;
    fn index(&self, record_type: RecordType) -> &TypeData {
        &self.types[record_type]
    }
}

impl IndexMut<RecordType> for RecordTypes {
    fn index_mut(&mut self, record_type: RecordType) -> &mut TypeData {
        &mut self.types[record_type]
    }
}

impl RecordTypes {
    /// A new type, unless it is a nongenerative one that has been defined alike before.
    pub fn add(&mut self, data: TypeData) -> RecordType {
        let Some(uid) = data.description.uid.clone() else { return self.types.push(data) };
        if let Some(&earlier) = self.nongenerative.get(&uid)
            && self[earlier].description == data.description
            && self[earlier].parent == data.parent
            && !data.has_token
        {
            return earlier;
        }
        let record_type = self.types.push(data);
        self.nongenerative.insert(uid, record_type);
        record_type
    }

    pub fn with_uid(&self, uid: &str) -> Option<RecordType> {
        self.nongenerative.get(uid).copied().filter(|&known| !self[known].has_token)
    }

    /// The shape of each type, in the order of their keys.
    pub fn shapes(&self) -> impl Iterator<Item = &Shape> {
        self.types.values().map(|data| &data.shape)
    }

    /// A uid for a nongenerative type whose definition gives none.
    pub fn new_uid(&mut self, name: &str) -> Name {
        self.uid_count += 1;
        format!("{name} {}", self.uid_count).into()
    }

    /// Numbers the tree's shapes so that other units have the same ones.
    pub fn share(&self, tree: &mut Builder) {
        for (record_type, &shape) in &self.in_tree {
            tree.tables().shapes[shape].shared = Some(record_type.as_u32());
        }
    }

    /// Keeps the keys of the types so far from being used again. None may have been freed.
    pub fn fix_keys(&mut self) {
        self.fixed_count = self.types.count();
    }

    /// Adds a type and its ancestors to those that are wanted.
    fn want(&self, record_type: RecordType, wanted: &mut EntitySet<RecordType>) {
        let mut next = Some(record_type);
        while let Some(each) = next.filter(|&each| wanted.insert(each)) {
            next = self[each].parent;
        }
    }

    /// Frees the types that are not wanted. A later unit may ask for any nongenerative one.
    pub fn retain(&mut self, wanted: &mut EntitySet<RecordType>) {
        let also: Vec<_> = wanted.iter().filter_map(|each| self[each].parent).collect();
        for &record_type in also.iter().chain(self.nongenerative.values()) {
            self.want(record_type, wanted);
        }
        self.types.retain(|each, _| each.index() < self.fixed_count || wanted.contains(each));
    }

    /// Gives the shapes of the unit that is to go on afterwards.
    pub fn begin_inner_unit(&mut self) -> FxHashMap<RecordType, ShapeId> {
        std::mem::take(&mut self.in_tree)
    }

    pub fn end_inner_unit(&mut self, outer: FxHashMap<RecordType, ShapeId>) {
        self.in_tree = outer;
    }

    pub fn end_unit(&mut self) {
        self.in_tree.clear();
    }

    pub fn shape_in(&mut self, tree: &mut Builder, record_type: RecordType) -> ShapeId {
        match self.in_tree.get(&record_type) {
            Some(&shape) => shape,
            None => self.renew_shape(tree, record_type),
        }
    }

    /// Gives a type the tree's next shape. Code that has its old one must be built again.
    pub fn renew_shape(&mut self, tree: &mut Builder, record_type: RecordType) -> ShapeId {
        let shape = tree.tables().shapes.push(ShapeData::new(self[record_type].shape.clone()));
        self.in_tree.insert(record_type, shape);
        shape
    }
}
