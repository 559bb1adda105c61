//! The limits that stop a macro that expands without end.
//!
//! Work is counted in steps, each of which visits or makes one piece of syntax. Every use of one of
//! the program's macros that is written in the source has an *account* of its own, which pays for
//! all that the use leads to. So a program may have any number of uses, and the one that runs away
//! is the one that is refused. In a sandbox, or for an instance that burns fuel, there is a limit on
//! all the work together too, that of transformers included.

use rustc_hash::FxHashMap;

use super::arena::{Arena, Kind, Syntax};
use super::report::Expansion;
use crate::source::Diagnostic;
use crate::system::stack;

/// How deep forms may nest, before and after expansion.
const NESTING_LIMIT: u32 = 250_000;
/// The steps that any account may take.
const BASE_STEPS: usize = 6_000_000;
/// The further steps that each piece of the source allows.
const STEPS_PER_PIECE: usize = 100;
/// The most that the size of a use adds to its own account.
const BONUS_LIMIT: usize = 40_000_000;

/// The fuel that one step burns.
const FUEL_PER_STEP: u64 = 32;

/// The use of a macro that pays for work, or `None` for the rest of the unit.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct Account(Option<Syntax>);

#[derive(Clone, Copy, Default)]
struct Balance {
    spent: usize,
    /// Zero until the account has used up what every account gets.
    bonus: usize,
}

#[derive(Default)]
pub struct Meter {
    account: Account,
    balance: Balance,
    other_balances: FxHashMap<Account, Balance>,
    /// The pieces of syntax in all the text that has been read.
    text_size: usize,
    /// Those in the data that this unit was given by `eval`.
    data_size: usize,
    nesting: u32,
    has_given_up: bool,
    /// What is left for all the accounts together, if there is a limit. It lasts from unit to unit.
    pub fuel: Option<u64>,
}

impl Meter {
    /// Empties every account.
    pub fn restart(&mut self) {
        let Meter { text_size, data_size, fuel, .. } = *self;
        *self = Meter { text_size, data_size, fuel, ..Meter::default() };
    }

    pub fn add_text(&mut self, piece_count: usize) {
        self.text_size += piece_count;
    }

    pub fn set_data_size(&mut self, piece_count: usize) {
        self.data_size = piece_count;
        self.burn(piece_count as u64);
    }

    /// Burns fuel outside any account, and says whether any is left. If not, the next `spend` fails.
    pub fn burn(&mut self, units: u64) -> bool {
        self.fuel = self.fuel.map(|fuel| fuel.saturating_sub(units));
        self.fuel != Some(0)
    }

    /// Whether a limit has been passed, after which nothing more is expanded.
    pub fn has_given_up(&self) -> bool {
        self.has_given_up
    }

    /// Has nothing more be expanded.
    pub fn stop(&mut self) {
        self.has_given_up = true;
    }

    pub fn account(&self) -> Account {
        self.account
    }

    /// Charges what follows to an account.
    pub fn switch_to(&mut self, account: Account) {
        if account != self.account {
            self.other_balances.insert(self.account, self.balance);
            self.balance = self.other_balances.get(&account).copied().unwrap_or_default();
            self.account = account;
        }
    }

    /// Charges what follows to the use of a macro, if that was written in the source.
    pub fn switch_to_use(&mut self, arena: &Arena, form: Syntax) {
        if arena.origin(form).is_none() {
            self.switch_to(Account(Some(form)));
        }
    }

    /// Charges what follows to the use that led to a form, if a macro made the form.
    pub fn switch_to_maker_of(&mut self, arena: &Arena, form: Syntax) {
        if let Some(source_use) = arena.source_use(form) {
            self.switch_to_use(arena, source_use);
        }
    }

    /// Pays for steps of work on a form.
    pub fn spend(&mut self, arena: &Arena, steps: usize, form: Syntax) -> Expansion<()> {
        if !self.burn(steps as u64 * FUEL_PER_STEP) {
            return Err(self.give_up(arena, form, "expansion has run out of fuel".into()));
        }
        self.balance.spent += steps;
        if self.balance.spent > BASE_STEPS || self.has_given_up {
            return self.check_large_account(arena, form);
        }
        Ok(())
    }

    #[inline(never)]
    fn check_large_account(&mut self, arena: &Arena, form: Syntax) -> Expansion<()> {
        if let (Account(Some(source_use)), 0) = (self.account, self.balance.bonus) {
            self.balance.bonus = bonus_for(arena, source_use);
        }
        let for_source = (self.text_size + self.data_size) * STEPS_PER_PIECE;
        if self.has_given_up || self.balance.spent > BASE_STEPS + for_source + self.balance.bonus {
            return Err(self.give_up(arena, form, "expansion takes too many steps".into()));
        }
        Ok(())
    }

    fn descend(&mut self, arena: &Arena, form: Syntax) -> Expansion<()> {
        self.spend(arena, 1, form)?;
        if self.nesting == NESTING_LIMIT {
            return Err(self.give_up(arena, form, format!("forms nest over {NESTING_LIMIT} deep")));
        }
        self.nesting += 1;
        Ok(())
    }

    #[cold]
    fn give_up(&mut self, arena: &Arena, form: Syntax, message: String) -> Box<Diagnostic> {
        self.has_given_up = true;
        let error = arena.error(form, message);
        match arena.origin(form) {
            Some(_) => error.with_help("a macro may be expanding without end").into(),
            None => error.into(),
        }
    }
}

/// The further steps for a use of a macro. Many macros copy all their operands once for each
/// operand, so these grow with the square of the size of the use.
fn bonus_for(arena: &Arena, source_use: Syntax) -> usize {
    let mut size = 0;
    let mut pending = vec![source_use];
    while let Some(syntax) = pending.pop() {
        size += 1;
        if 2 * size * size >= BONUS_LIMIT {
            return BONUS_LIMIT;
        }
        match arena[syntax] {
            Kind::Pair(car, cdr) => pending.extend([car, cdr]),
            Kind::Vector(elements) => pending.push(elements),
            _ => {}
        }
    }
    2 * size * size
}

/// Whatever walks over syntax, and pays for it.
pub trait Metered: Sized {
    fn meter_and_arena(&mut self) -> (&mut Meter, &Arena);

    /// Pays for steps of work on a form.
    fn spend(&mut self, steps: usize, form: Syntax) -> Expansion<()> {
        let (meter, arena) = self.meter_and_arena();
        meter.spend(arena, steps, form)
    }

    /// Works on a part of a form. Every recursion on syntax goes through here, for room on the
    /// stack and for the limits.
    fn nested<T>(
        &mut self,
        form: Syntax,
        work: impl FnOnce(&mut Self) -> Expansion<T>,
    ) -> Expansion<T> {
        let (meter, arena) = self.meter_and_arena();
        meter.descend(arena, form)?;
        let result = stack::deeper(|| work(self));
        let (meter, _) = self.meter_and_arena();
        meter.nesting -= 1;
        result
    }
}
