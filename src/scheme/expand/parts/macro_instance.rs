//! The *macro instance*, in which transformers run, and what the expander knows of it.
//!
//! It is apart from the program's instance, and is made only when a procedural macro is first used.
//! Its code comes in units, as that of `eval` does, and every top-level variable is a global.

use std::rc::Rc;

use cranelift_entity::{EntityRef, EntitySet, entity_impl};
use pronk_runtime::{Handle, Instance, Stop, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::records::RecordType;
use super::standard::StandardForm;
use crate::cps::link::FrontEnd;
use crate::cps::{Constants, GlobalData, Primitive, SharingKey};
use crate::scheme::syntax::{Denotation, Loan, Loans, Location, MacroValue, Module, Survivors};
use crate::source::{Diagnostic, Sources, Span};
use crate::system::slab::Slab;
use crate::tree::{Definition, Form, Tree};

/// An instance, with the means to compile for it.
pub trait Machine {
    fn instance(&mut self) -> &mut Instance;
    /// Compiles a tree, and gives its thunk.
    fn load(&mut self, sources: &Sources, tree: Tree) -> Result<Value, Diagnostic>;
    fn call(&mut self, procedure: Value, arguments: &[Value]) -> Result<Value, Stop>;
    /// Lets Ctrl-C stop the calls that follow. Pairs of this and `end_calls` may nest.
    fn begin_calls(&mut self);
    /// Writes out what the calls have printed. It fails if Ctrl-C came too late for them to notice.
    fn end_calls(&mut self) -> Result<(), Stop>;
    /// Frees what nothing can reach, if that is due, and says whether it was. No code may be running.
    fn search(&mut self, front_end: &mut dyn FrontEnd) -> bool;
}

pub type MachineMaker = Rc<dyn Fn() -> Result<Box<dyn Machine>, Diagnostic>>;

/// What must have been evaluated before some code can run.
#[derive(Clone, Default)]
pub struct Needs {
    pub variables: Vec<Location>,
    /// The libraries whose whole bodies must have run, since it uses them from outside.
    pub libraries: Vec<Module>,
}

/// A unit that has been expanded, and is yet to be compiled.
#[derive(Clone)]
pub struct Draft {
    pub tree: Tree,
    pub needs: Needs,
    /// The syntax of its templates.
    pub loans: Vec<Loan>,
}

/// A global that only one unit mentions. A search does not look inside literals, so this is what
/// shows whether the loans in that unit's are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Anchor(u32);
entity_impl!(Anchor, "anchor");

impl Anchor {
    /// Their keys are above those of the variables.
    const FIRST_KEY: SharingKey = 1 << 31;

    fn key(self) -> SharingKey {
        Anchor::FIRST_KEY + self.as_u32()
    }
}

#[derive(Default)]
pub struct MacroInstance {
    pub maker: Option<MachineMaker>,
    pub machine: Option<Box<dyn Machine>>,
    /// Holds `transformer-services`, once that has been loaded.
    pub services: Option<Handle>,
    pub loans: Loans,
    /// The transformers that no use has needed yet.
    pub drafts: FxHashMap<MacroValue, Draft>,
    /// Whether any transformer has been expanded.
    pub is_wanted: bool,
    /// The libraries that transformers use from outside.
    pub libraries: EntitySet<Module>,
    pub standard_forms: FxHashSet<StandardForm>,
    /// Whether the last failure came of a name that is unbound, which `load` may yet bind.
    pub has_met_unbound_name: bool,
    /// The meanings that transformers know by their numbers here.
    pub meanings: FxHashMap<Denotation, usize>,
    /// The environments that transformers have made for `eval`.
    pub modules: Vec<Module>,
    /// The variables and the types that its code knows by their keys, which must not be used again.
    variables: EntitySet<Location>,
    record_types: EntitySet<RecordType>,
    anchors: Slab<Anchor, Vec<Loan>>,
}

impl MacroInstance {
    pub fn machine(&mut self) -> &mut dyn Machine {
        self.machine.as_deref_mut().expect("the macro instance has been made")
    }

    /// Whether a transformer has a value, or can be given one.
    pub fn has_transformer(&self, id: MacroValue) -> bool {
        self.loans.has_value(id) || self.drafts.contains_key(&id)
    }

    pub fn value(&mut self, id: MacroValue) -> Value {
        let (loans, instance) = self.loans_and_instance();
        loans.value(&mut instance.heap, id)
    }

    pub fn set_value(&mut self, id: MacroValue, value: Value) {
        let (loans, instance) = self.loans_and_instance();
        loans.set(&mut instance.heap, id, value);
    }

    pub fn loans_and_instance(&mut self) -> (&mut Loans, &mut Instance) {
        let machine = self.machine.as_deref_mut().expect("the macro instance has been made");
        (&mut self.loans, machine.instance())
    }

    /// Notes the libraries and the keys that a unit uses.
    pub fn note(&mut self, draft: &Draft) {
        self.is_wanted = true;
        self.libraries.extend(draft.needs.libraries.iter().copied());
        self.variables.extend(draft.needs.variables.iter().copied());
        let keys = draft.tree.tables.shapes.values().filter_map(|shape| shape.shared);
        self.record_types.extend(keys.map(RecordType::from_u32));
    }

    /// Compiles a unit, and gives its thunk.
    pub fn load(&mut self, sources: &Sources, draft: Draft) -> Result<Value, Diagnostic> {
        let Draft { mut tree, loans, .. } = draft;
        if !loans.is_empty() {
            let shared = Some(self.anchors.push(loans).key());
            let anchor =
                tree.tables.globals.push(GlobalData { shared, ..GlobalData::new("anchor".into()) });
            let site = tree.tables.site(Span::NOWHERE, None, None);
            let operands = vec![tree.add(Form::Constant(Constants::TRUE))];
            let mention = tree.add(Form::Primitive(Primitive::GlobalSet(anchor), operands, site));
            tree.top_level.insert(0, Definition::effect(mention));
        }
        self.machine().load(sources, tree)
    }
}

/// Freeing, between units. What only a dead macro held is freed by the collection after its own.
impl MacroInstance {
    pub fn relocate(
        &mut self,
        survivors: &mut Survivors,
        record_types: &mut EntitySet<RecordType>,
    ) {
        let mut search = Search {
            unvisited: self.variables.iter().collect(),
            anchors: &mut self.anchors,
            loans: FxHashSet::default(),
            size_in_bytes: self.loans.size_in_bytes(),
        };
        let is_known = self.machine.as_mut().is_none_or(|machine| machine.search(&mut search));
        let mut wanted = search.loans;
        wanted.extend(self.anchors.values().flatten());
        for draft in self.drafts.values() {
            wanted.extend(&draft.loans);
            survivors.files.extend(draft.tree.tables.sites.values().map(|site| site.span.file));
        }
        self.loans.retain_lent(|loan| !is_known || wanted.contains(&loan), survivors);

        for (mut meaning, number) in std::mem::take(&mut self.meanings) {
            match &mut meaning {
                Denotation::Bound(binding) => survivors.binding(binding),
                Denotation::Free(name) => _ = survivors.symbols.insert(*name),
            }
            self.meanings.insert(meaning, number);
        }
        self.variables.iter().for_each(|location| survivors.locations.mark(location));
        self.modules.iter().for_each(|&module| survivors.modules.mark(module));
        record_types.extend(self.record_types.iter());
    }

    /// Lets go of the transformers and the other objects that no syntax or macro holds.
    pub fn sweep(&mut self, survivors: &Survivors) {
        self.drafts.retain(|&id, _| survivors.macro_values.contains(id));
        let heap = self.machine.as_mut().map(|machine| &mut machine.instance().heap);
        self.loans.retain_values(&survivors.macro_values, heap);
    }
}

/// Finds the loans that the instance still holds.
struct Search<'a> {
    unvisited: Vec<Location>,
    anchors: &'a mut Slab<Anchor, Vec<Loan>>,
    loans: FxHashSet<Loan>,
    size_in_bytes: usize,
}

impl FrontEnd for Search<'_> {
    fn keep(&mut self, ticket: i64) {
        self.loans.extend(Loan::of_ticket(ticket));
    }

    fn next_global(&mut self) -> Option<SharingKey> {
        self.unvisited.pop().map(Location::as_u32)
    }

    fn sweep(&mut self, is_used: &dyn Fn(SharingKey) -> bool) {
        self.anchors.retain(|anchor, _| is_used(anchor.key()));
    }

    fn has_global(&self, key: SharingKey) -> bool {
        let anchor = key.checked_sub(Anchor::FIRST_KEY).map(|index| Anchor::new(index as usize));
        anchor.is_none_or(|anchor| self.anchors.get(anchor).is_some())
    }

    fn has_shape(&self, _key: SharingKey) -> bool {
        true
    }

    fn size_in_bytes(&self) -> usize {
        self.size_in_bytes
    }
}
