//! Constants that hold records, blocks and functions, and the initial values of globals.
//!
//! A function in a constant is as good as named by each operand that leads to that constant: it is
//! reachable, and it escapes. An operand is never the constant of a function itself, but always
//! `Atom::Function`.

use pronk_runtime::{Constant, ConstantId};
use rustc_hash::FxHashSet;

use super::ir::{Atom, Continuation, Entity, Function, Operation, Program, Statement};
use super::primitive::{Parameters, Primitive};
use super::tables::{Constants, Global, Tables};

/// What to say of a primitive that cannot make a constant.
const NOT_A_CONSTANT: &str =
    "a constant is made by `record`, `immutable-block`, `cons` or `vector`";

impl Tables {
    /// The constant that is like what a primitive makes of some operands.
    pub(crate) fn constant_made_by(
        &self,
        maker: Primitive,
        parts: &[ConstantId],
    ) -> Result<Constant, String> {
        let require_count = |taken: usize| {
            let (name, given) = (maker.signature().name, parts.len());
            if given == taken {
                return Ok(());
            }
            Err(format!("`{name}` takes {taken} operands, not {given}"))
        };
        match maker {
            Primitive::Vector => Ok(Constant::Vector(parts.into())),
            Primitive::Cons => require_count(2).map(|()| Constant::Pair(parts[0], parts[1])),
            Primitive::ImmutableBlock => {
                let tag = parts.first().and_then(|&tag| self.constants[tag].as_block_tag());
                let tag = tag.ok_or("a block begins with its tag, from 0 to 65535")?;
                Ok(Constant::Block(tag, parts[1..].into()))
            }
            Primitive::Record(id) => {
                let data = &self.shapes[id];
                require_count(data.shape.fields.len())?;
                if !data.shape.raw_fields.is_empty() {
                    return Err(format!(
                        "`{}` has a raw field, so it cannot be a constant",
                        data.shape.name
                    ));
                }
                let mut fields = (0..).zip(&data.shape.fields);
                match fields.find(|&(field, _)| !data.is_immutable(field)) {
                    None => Ok(Constant::Record(id.as_u32(), parts.into())),
                    Some((_, name)) => Err(format!(
                        "a constant cannot change, so the field `{name}` of `{}` must be immutable",
                        data.shape.name
                    )),
                }
            }
            _ => Err(NOT_A_CONSTANT.into()),
        }
    }
}

impl Constants {
    /// The constant that an operand is, unless it is a variable.
    pub(crate) fn of_atom(&mut self, atom: Atom) -> Option<ConstantId> {
        match atom {
            Atom::Constant(constant) => Some(constant),
            Atom::Function(function) => Some(self.add(Constant::Function(function.as_u32()))),
            Atom::Variable(_) => None,
        }
    }
}

impl Program {
    /// The operand that stands for a constant.
    pub fn atom_of(&self, constant: ConstantId) -> Atom {
        match self.tables.constants[constant] {
            Constant::Function(function) => Atom::Function(Function::from_u32(function)),
            _ => Atom::Constant(constant),
        }
    }
}

/// Finds the functions and the records in constants. It looks at each constant once, however often
/// it is added, and at none if the program has no such constants.
#[derive(Default)]
pub(crate) struct ConstantSearch {
    seen: FxHashSet<ConstantId>,
    pub(crate) functions: Vec<Function>,
    pub(crate) records: Vec<ConstantId>,
}

impl ConstantSearch {
    /// Begins with the constants that are exported, and the initial values of such globals.
    pub(crate) fn of_exports(program: &Program) -> ConstantSearch {
        let mut search = ConstantSearch::default();
        for export in &program.interface.exports {
            match export.entity {
                Entity::Constant(constant) => search.add(&program.tables.constants, constant),
                Entity::Global(global) => search.add_initial_value(program, global),
                Entity::Function(_) | Entity::Shape(_) | Entity::Data(..) => {}
            }
        }
        search
    }

    fn add_initial_value(&mut self, program: &Program, global: Global) {
        if let Some(initial) = program.tables.globals[global].initial {
            self.add(&program.tables.constants, initial);
        }
    }

    /// Adds a constant and all that it leads to.
    pub(crate) fn add(&mut self, constants: &Constants, root: ConstantId) {
        if !constants.hold_code() {
            return;
        }
        let mut pending = vec![root];
        while let Some(id) = pending.pop() {
            if !self.seen.insert(id) {
                continue;
            }
            match constants[id] {
                Constant::Function(function) => self.functions.push(Function::from_u32(function)),
                Constant::Record(..) => self.records.push(id),
                _ => {}
            }
            pending.extend(constants[id].parts());
        }
    }

    /// Adds the operands of a continuation, and the initial values of the globals that it names.
    pub(crate) fn add_code(&mut self, program: &Program, continuation: &Continuation) {
        let constants = &program.tables.constants;
        if !constants.hold_code() {
            return;
        }
        for atom in continuation.atoms() {
            if let Atom::Constant(constant) = atom {
                self.add(constants, constant);
            }
        }
        for operation in continuation.operations() {
            if let Parameters::Global(global) = operation.primitive.parameters() {
                self.add_initial_value(program, global);
            }
        }
    }
}

/// Makes `main` begin by storing the initial value of each global that is read or shared, and
/// marks its reads as coming after a store. No later stage meets an initial value.
pub(crate) fn initialize_globals(program: &mut Program) {
    if program.tables.globals.values().all(|global| global.initial.is_none()) {
        return;
    }
    let mut read = FxHashSet::default();
    for label in program.reachable_labels() {
        for statement in &mut program.continuations[label].body {
            if let Statement::Let(_, operation) = statement
                && let Primitive::GlobalRef(global) = operation.primitive
            {
                operation.is_total |= program.tables.globals[global].initial.is_some();
                read.insert(global);
            }
        }
    }

    let (site, entry) =
        (program.functions[program.main].site, program.functions[program.main].entry);
    let mut stores = Vec::new();
    for global in program.tables.globals.keys() {
        if let Some(initial) = program.tables.globals[global].initial.take()
            && (read.contains(&global) || program.tables.globals[global].shared.is_some())
        {
            let store =
                Operation::new(Primitive::GlobalSet(global), [program.atom_of(initial)], site);
            program.bind(&mut stores, store);
        }
    }
    program.continuations[entry].body.splice(..0, stores);
}
