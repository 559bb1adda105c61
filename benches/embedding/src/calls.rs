//! Calls in both directions, and a game's update loop, each beside the same in Lua.

use std::collections::HashMap;
use std::time::Instant;

use mlua::{Function, Lua, LuaString};
use pronk::{Instance, Options, Program, Value};

use crate::Result;
use crate::table::{self, Table};

const CALLS: i64 = 1_000_000;
const ENTITIES: i64 = 10_000;
const FRAMES: i64 = 300;
const SECONDS_PER_FRAME: f64 = 1.0 / 16.0;

/// A language with the game loaded.
trait Script {
    type Procedure;

    fn procedure(&mut self, name: &str) -> Result<Self::Procedure>;
    fn call_with_integer(&mut self, procedure: &Self::Procedure, operand: i64) -> Result<i64>;
    fn call_with_integers(&mut self, procedure: &Self::Procedure, both: (i64, i64)) -> Result<i64>;
    fn call_with_double(&mut self, procedure: &Self::Procedure, operand: f64) -> Result<i64>;
}

struct SchemeGame {
    instance: Instance,
    procedures: HashMap<String, Value>,
}

fn in_pronk(options: &Options) -> Result<SchemeGame> {
    let program = Program::from_scheme("game.scm", include_str!("game.scm"))?;
    let mut instance = Instance::new(&program, options)?;
    instance.function("host-add", |a: i64, b: i64| a + b)?;
    instance.function("host-length", |text: &str| text.len())?;
    let result = instance.run()?;
    let procedures = instance.heap().get(&result)?;
    Ok(SchemeGame { instance, procedures })
}

impl Script for SchemeGame {
    type Procedure = Value;

    fn procedure(&mut self, name: &str) -> Result<Value> {
        Ok(self.procedures[name].clone())
    }

    fn call_with_integer(&mut self, procedure: &Value, operand: i64) -> Result<i64> {
        Ok(self.instance.invoke(procedure, (operand,))?)
    }

    fn call_with_integers(&mut self, procedure: &Value, both: (i64, i64)) -> Result<i64> {
        Ok(self.instance.invoke(procedure, both)?)
    }

    fn call_with_double(&mut self, procedure: &Value, operand: f64) -> Result<i64> {
        Ok(self.instance.invoke(procedure, (operand,))?)
    }
}

struct LuaGame {
    functions: mlua::Table,
    /// The functions need it to stay open.
    _lua: Lua,
}

fn in_lua() -> Result<LuaGame> {
    let lua = Lua::new();
    let add = lua.create_function(|_, (a, b): (i64, i64)| Ok(a + b))?;
    let length = lua.create_function(|_, text: LuaString| Ok(text.to_str()?.len()))?;
    lua.globals().set("host_add", add)?;
    lua.globals().set("host_length", length)?;
    let functions = lua.load(include_str!("game.lua")).eval()?;
    Ok(LuaGame { functions, _lua: lua })
}

impl Script for LuaGame {
    type Procedure = Function;

    fn procedure(&mut self, name: &str) -> Result<Function> {
        Ok(self.functions.get(name)?)
    }

    fn call_with_integer(&mut self, procedure: &Function, operand: i64) -> Result<i64> {
        Ok(procedure.call(operand)?)
    }

    fn call_with_integers(&mut self, procedure: &Function, both: (i64, i64)) -> Result<i64> {
        Ok(procedure.call(both)?)
    }

    fn call_with_double(&mut self, procedure: &Function, operand: f64) -> Result<i64> {
        Ok(procedure.call(operand)?)
    }
}

#[derive(Clone, Copy)]
enum Work {
    CallScript,
    /// The script's procedure of this name makes the calls.
    CallRust(&'static str),
    Update,
}

impl Work {
    /// Gives an answer, on which the two systems must agree.
    fn perform(self, script: &mut impl Script) -> Result<i64> {
        let mut total = 0;
        match self {
            Work::CallScript => {
                let add = script.procedure("add")?;
                for index in 0..CALLS {
                    total = script.call_with_integers(&add, (total, index))?;
                }
            }
            Work::CallRust(name) => {
                let caller = script.procedure(name)?;
                total = script.call_with_integer(&caller, CALLS)?;
            }
            Work::Update => {
                let (populate, update) =
                    (script.procedure("populate")?, script.procedure("update")?);
                total = script.call_with_integer(&populate, ENTITIES)?;
                for _ in 0..FRAMES {
                    total += script.call_with_double(&update, SECONDS_PER_FRAME)?;
                }
            }
        }
        Ok(total)
    }

    /// Adds the time that it takes to `seconds`, and gives the answer.
    fn time(self, script: &mut impl Script, seconds: &mut Vec<f64>) -> Result<i64> {
        let start = Instant::now();
        let answer = self.perform(script)?;
        seconds.push(start.elapsed().as_secs_f64());
        Ok(answer)
    }

    /// The time of one call, or of one frame.
    fn each(self, seconds: f64) -> String {
        match self {
            Work::Update => table::figure(seconds / FRAMES as f64 * 1e6, 0, " µs"),
            _ => table::figure(seconds / CALLS as f64 * 1e9, 1, " ns"),
        }
    }
}

fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

pub fn report(rounds: usize) -> Result<()> {
    let (usual, whole) = (Options::new(), Options::new().whole_program(true));
    let mut table = Table::new(&["Measure"], ["pronk", "mlua", "Ratio", "Target"]);
    for (name, work, options) in [
        ("A call from Rust into a script", Work::CallScript, &usual),
        ("A call from a script into Rust", Work::CallRust("sum-by-host"), &usual),
        ("The same, with a string", Work::CallRust("measure-by-host"), &usual),
        ("An update of 10,000 entities", Work::Update, &usual),
        ("The same, with `whole_program`", Work::Update, &whole),
    ] {
        let (mut pronk, mut lua) = (in_pronk(options)?, in_lua()?);
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        for _ in 0..rounds {
            let answers = (work.time(&mut pronk, &mut ours)?, work.time(&mut lua, &mut theirs)?);
            if answers.0 != answers.1 {
                return Err(format!("{name}: the answers {answers:?} differ").into());
            }
        }
        let (ours, theirs) = (median(ours), median(theirs));
        let ratio = table::ratio(ours / theirs);
        table.add_row([name.into(), work.each(ours), work.each(theirs), ratio, "≤ 1".into()]);
    }
    table.print("Calls", "Medians of rounds in which pronk and mlua on LuaJIT take turns.");
    Ok(())
}
