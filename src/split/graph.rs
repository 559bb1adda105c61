//! What mentions what. A node is a function with no free variables, together with the functions
//! inside it, or else a literal that leads to a function.

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap, entity_impl};
use pronk_runtime::{Constant, ConstantId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Policy;
use super::identity::Identities;
use crate::cps::{
    Atom, Body, Continuation, Exit, Function, Primitive, Program, Representation, Site, SiteData,
};
use crate::source::Sources;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Node(u32);
entity_impl!(Node, "node");

pub(super) struct Graph {
    pub(super) nodes: PrimaryMap<Node, NodeData>,
    pub(super) main: Node,
    /// Every node, in an order that the program's own code has no bearing on.
    pub(super) in_source_order: Vec<Node>,
    /// The node that each function is a part of.
    pub(super) owners: SecondaryMap<Function, Option<Node>>,
    by_atom: FxHashMap<Atom, Node>,
}

pub(super) struct NodeData {
    pub(super) atom: Atom,
    pub(super) origin: Origin,
    /// In statements.
    pub(super) size: usize,
    /// A function that takes or gives raw numbers cannot.
    pub(super) can_be_value: bool,
    pub(super) mentions: Vec<Mention>,
    /// The literals that have it as a part.
    pub(super) holders: Vec<Node>,
}

/// Where a node was written.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    Program,
    Library,
    /// The language's own library.
    Language,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Mention {
    pub(super) target: Node,
    pub(super) purpose: Purpose,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Purpose {
    /// Any copy will do.
    Call,
    /// It must be the one object that all the program has.
    Value,
    /// The same, where a library stores it or hands it on, and so is unlikely to have it inlined.
    Data,
}

impl Graph {
    /// `None` if the program has something that cannot be shared between parts.
    pub(super) fn of(
        program: &Program,
        bodies: &[Body],
        identities: &Identities,
        sources: &Sources,
        policy: Policy,
    ) -> Option<Graph> {
        let graph = Graph {
            nodes: PrimaryMap::new(),
            main: Node(0),
            in_source_order: Vec::new(),
            owners: SecondaryMap::new(),
            by_atom: FxHashMap::default(),
        };
        let with_functions = constants_with_functions(program);
        let mut builder = Builder { program, identities, sources, policy, with_functions, graph };
        builder.node(Atom::Function(program.main));
        builder.add_code(bodies)?;
        builder.add_parts_of_literals();
        builder.sort();
        Some(builder.graph)
    }

    /// The node that an operand is, if it is one.
    pub(super) fn node(&self, atom: Atom) -> Option<Node> {
        self.by_atom.get(&atom).copied()
    }
}

/// CPS conversion puts what cannot fail at the very start of the program's own file, wherever it is.
pub(super) fn is_placeless(site: &SiteData) -> bool {
    site.span.end == 0 && site.operation.is_none() && site.procedure.is_none()
}

fn constants_with_functions(program: &Program) -> FxHashSet<ConstantId> {
    let constants = &program.tables.constants;
    let mut found = FxHashSet::default();
    if !constants.hold_code() {
        return found;
    }
    let mut holders = vec![Vec::new(); constants.count()];
    let mut pending = Vec::new();
    for (id, constant) in (0..).map(ConstantId).zip(constants.as_slice()) {
        for ConstantId(part) in constant.parts() {
            holders[part as usize].push(id);
        }
        if let Constant::Function(_) = constant {
            pending.push(id);
        }
    }
    while let Some(id @ ConstantId(index)) = pending.pop() {
        if found.insert(id) {
            pending.append(&mut holders[index as usize]);
        }
    }
    found
}

struct Builder<'program> {
    program: &'program Program,
    identities: &'program Identities,
    sources: &'program Sources,
    policy: Policy,
    with_functions: FxHashSet<ConstantId>,
    graph: Graph,
}

impl Builder<'_> {
    /// A function comes before those whose closures it makes, so they find their owner set.
    fn add_code(&mut self, bodies: &[Body]) -> Option<()> {
        let mut inner = EntitySet::new();
        for Body { function, labels } in bodies {
            let owner = self.graph.owners[*function];
            let owner = owner.unwrap_or_else(|| self.node(Atom::Function(*function)));
            self.graph.owners[*function] = Some(owner);
            for continuation in self.program.continuations_at(labels) {
                self.is_splittable(continuation).then_some(())?;
                for closure in continuation.closures() {
                    self.graph.owners[closure.function] = Some(owner);
                    inner.insert(closure.function);
                }
                self.add_mentions(owner, continuation);
            }
        }
        let mut named = self.graph.nodes.values().filter_map(|node| node.atom.function());
        named.all(|function| !inner.contains(function)).then_some(())
    }

    /// A case cannot be read from a global, and a data type with no constructor has no number.
    fn is_splittable(&self, continuation: &Continuation) -> bool {
        if let Exit::Switch(_, cases, _) = &continuation.exit
            && cases.iter().any(|(case, _)| self.with_functions.contains(case))
        {
            return false;
        }
        !continuation.operations().any(|tag| matches!(tag.primitive, Primitive::Tag(_, 0)))
    }

    fn add_mentions(&mut self, owner: Node, continuation: &Continuation) {
        self.graph.nodes[owner].size += continuation.size();
        for statement in &continuation.body {
            let site = statement.operation().map(|operation| operation.site);
            for operand in statement.atoms() {
                let Some(target) = self.node_of_operand(operand) else { continue };
                let is_seen = Identities::statement_sees_operands(statement);
                self.mention(owner, target, self.purpose(is_seen, site));
            }
        }
        let exit = &continuation.exit;
        for (position, operand) in exit.atoms().enumerate() {
            let Some(target) = self.node_of_operand(operand) else { continue };
            let is_seen = self.identities.exit_sees(self.program, exit, position);
            self.mention(owner, target, self.purpose(is_seen, exit.call().map(|call| call.site)));
        }
    }

    fn purpose(&self, is_seen: bool, site: Option<Site>) -> Purpose {
        let is_in_library = |site: Site| {
            let site = &self.program.tables.sites[site];
            is_placeless(site) || !self.policy.is_own(site.span.file, self.sources)
        };
        match is_seen {
            false => Purpose::Call,
            true if site.is_some_and(is_in_library) => Purpose::Data,
            true => Purpose::Value,
        }
    }

    /// Nodes that are added on the way get their turn too.
    fn add_parts_of_literals(&mut self) {
        let program = self.program;
        let mut holder = Node(0);
        while let Some(&NodeData { atom, .. }) = self.graph.nodes.get(holder) {
            for part in program.constant(atom).into_iter().flat_map(Constant::parts) {
                let Some(target) = self.node_of_operand(program.atom_of(part)) else { continue };
                self.graph.nodes[holder].size += 1;
                self.graph.nodes[target].holders.push(holder);
                self.mention(holder, target, Purpose::Data);
            }
            holder = Node(holder.0 + 1);
        }
    }

    /// A literal is never copied, since the functions in it would be.
    fn mention(&mut self, owner: Node, target: Node, purpose: Purpose) {
        let is_literal = self.graph.nodes[target].atom.function().is_none();
        let purpose = if is_literal { purpose.max(Purpose::Value) } else { purpose };
        self.graph.nodes[owner].mentions.push(Mention { target, purpose });
    }

    fn node_of_operand(&mut self, operand: Atom) -> Option<Node> {
        let is_node = match operand {
            Atom::Variable(_) => false,
            Atom::Constant(constant) => self.with_functions.contains(&constant),
            Atom::Function(_) => true,
        };
        is_node.then(|| self.node(operand))
    }

    fn node(&mut self, atom: Atom) -> Node {
        if let Some(node) = self.graph.node(atom) {
            return node;
        }
        let program = self.program;
        let (mut origin, mut can_be_value) = (Origin::Library, true);
        if let Atom::Function(function) = atom {
            let data = &program.functions[function];
            let file = program.tables.sites[data.site].span.file;
            if function == program.main || self.policy.is_own(file, self.sources) {
                origin = Origin::Program;
            } else if self.sources.file(file).is_library {
                origin = Origin::Language;
            }
            can_be_value = data.result == Representation::Value
                && data.parameters.iter().all(|&parameter| program.holds_value(parameter));
        }
        let (mentions, holders) = (Vec::new(), Vec::new());
        let data = NodeData { atom, origin, size: 0, can_be_value, mentions, holders };
        let node = self.graph.nodes.push(data);
        self.graph.by_atom.insert(atom, node);
        node
    }

    /// Puts the nodes, and the mentions of each, in the order of the source, with none twice.
    fn sort(&mut self) {
        let Builder { program, sources, graph, .. } = self;
        graph.in_source_order = graph.nodes.keys().collect();
        graph.in_source_order.sort_by_cached_key(|&node| match graph.nodes[node].atom {
            Atom::Function(function) => {
                let span = program.tables.sites[program.functions[function].site].span;
                (Some((&sources.file(span.file).name, span.start)), function.as_u32())
            }
            Atom::Constant(ConstantId(number)) => (None, number),
            Atom::Variable(_) => unreachable!("a variable is not a node"),
        });
        let mut ranks = SecondaryMap::new();
        for (rank, &node) in graph.in_source_order.iter().enumerate() {
            ranks[node] = rank;
        }
        for node in graph.nodes.values_mut() {
            node.mentions.sort_by_key(|mention| (ranks[mention.target], mention.purpose));
            node.mentions.dedup();
        }
    }
}
