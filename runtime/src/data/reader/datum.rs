//! What the reader makes: an arena of datums, each with its place in the text.

use std::ops::{Index, Range};

use crate::data::number::Number;

/// The number of a datum in its arena. The parts of a datum come before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct DatumId(pub u32);

/// One datum, as its arena shows it.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Datum<'arena> {
    /// `#t` or `#f`.
    Boolean(bool),
    /// A character.
    Character(char),
    /// A number.
    Number(&'arena Number),
    /// A string.
    String(&'arena str),
    /// A symbol.
    Symbol(&'arena str),
    /// A bytevector.
    Bytevector(&'arena [u8]),
    /// The elements of a list, and what follows its dot, which may be a list again. There is an
    /// element before any dot. `'x` is the list `(quote x)`, and so on.
    List(&'arena [DatumId], Option<DatumId>),
    /// A vector.
    Vector(&'arena [DatumId]),
    /// `#n#`, with the datum that has the label, which is not itself a reference. Only references
    /// share or make cycles, and one that points forward is inside its own target.
    Reference(DatumId),
}

/// A datum as it is stored. Text and elements lie in pools, so that a datum costs no allocation.
#[derive(Debug)]
pub(super) enum Node {
    Boolean(bool),
    Character(char),
    Number(usize),
    String(Range<usize>),
    Symbol(Range<usize>),
    Bytevector(Box<[u8]>),
    List(Range<usize>, Option<DatumId>),
    Vector(Range<usize>),
    /// An index of `Datums::labelled`.
    Reference(usize),
}

/// An arena of datums.
#[derive(Default, Debug)]
pub struct Datums {
    nodes: Vec<(Node, Range<u32>)>,
    numbers: Vec<Number>,
    text: String,
    elements: Vec<DatumId>,
    /// The datum of each label, once it has been read to its end.
    pub(super) labelled: Vec<Option<DatumId>>,
}

impl Datums {
    /// A datum.
    #[inline(always)]
    pub fn get(&self, id: DatumId) -> Datum<'_> {
        match self.node(id) {
            Node::Boolean(truth) => Datum::Boolean(*truth),
            Node::Character(character) => Datum::Character(*character),
            Node::Number(index) => Datum::Number(&self.numbers[*index]),
            Node::String(range) => Datum::String(self.text.index(range.clone())),
            Node::Symbol(range) => Datum::Symbol(self.text.index(range.clone())),
            Node::Bytevector(bytes) => Datum::Bytevector(bytes),
            Node::List(range, tail) => Datum::List(&self.elements[range.clone()], *tail),
            Node::Vector(range) => Datum::Vector(&self.elements[range.clone()]),
            Node::Reference(_) => Datum::Reference(self.target(id)),
        }
    }

    /// The bytes of the text that a datum was read from.
    pub fn span(&self, id: DatumId) -> Range<u32> {
        self.nodes[id.0 as usize].1.clone()
    }

    /// Every datum, parts first. That includes those that were commented out with `#;`.
    pub fn ids(&self) -> impl Iterator<Item = DatumId> + use<> {
        (0..self.nodes.len() as u32).map(DatumId)
    }

    /// A measure of how much it holds: its datums and the bytes of its text.
    pub(super) fn size(&self) -> usize {
        self.nodes.len() + self.text.len()
    }

    pub(super) fn clear(&mut self) {
        let Datums { nodes, numbers, text, elements, labelled } = self;
        nodes.clear();
        numbers.clear();
        text.clear();
        elements.clear();
        labelled.clear();
    }

    /// Whether any datum has a label.
    pub(super) fn has_labels(&self) -> bool {
        !self.labelled.is_empty()
    }

    /// The datum itself, or the one that it refers to, as far as labels are complete.
    pub(super) fn target(&self, mut id: DatumId) -> DatumId {
        while let &Node::Reference(label) = self.node(id)
            && let Some(labelled) = self.labelled[label]
        {
            id = labelled;
        }
        id
    }

    pub(super) fn node(&self, id: DatumId) -> &Node {
        &self.nodes[id.0 as usize].0
    }

    #[inline(always)]
    pub(super) fn add(&mut self, node: Node, span: Range<u32>) -> DatumId {
        self.nodes.push((node, span));
        DatumId(self.nodes.len() as u32 - 1)
    }

    #[inline]
    pub(super) fn add_number(&mut self, number: Number) -> Node {
        self.numbers.push(number);
        Node::Number(self.numbers.len() - 1)
    }

    #[inline]
    pub(super) fn add_text(&mut self, text: &str) -> Range<usize> {
        self.text.push_str(text);
        self.text.len() - text.len()..self.text.len()
    }

    #[inline]
    pub(super) fn add_elements(&mut self, elements: &[DatumId]) -> Range<usize> {
        self.elements.extend_from_slice(elements);
        self.elements.len() - elements.len()..self.elements.len()
    }
}
