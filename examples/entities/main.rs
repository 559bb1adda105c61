//! A simulation whose entities are Rust objects, and whose rules are a script that can be edited
//! while it runs.
//!
//! ```sh
//! cargo run --release --example entities -- examples/entities/herd.scm [TICKS]
//! ```

#[cfg(test)]
mod tests;
mod world;

use std::io::Write;
use std::process::ExitCode;
use std::time::Duration;

use world::{Animal, World};

const TICK: Duration = Duration::from_millis(50);
const CLEAR_SCREEN: &str = "\x1b[H\x1b[J";

fn main() -> ExitCode {
    match simulate(&std::env::args().skip(1).collect::<Vec<_>>()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn simulate(arguments: &[String]) -> Result<(), Box<dyn std::error::Error>> {
    let (path, ticks) = match arguments {
        [path] => (path, u64::MAX),
        [path, ticks] if let Ok(ticks) = ticks.parse() => (path, ticks),
        _ => return Err("usage: entities SCRIPT [TICKS]".into()),
    };
    let mut script =
        std::fs::read_to_string(path).map_err(|error| format!("cannot read {path}: {error}"))?;
    let mut world = World::new(path, &script, &grid_of_sheep())?;
    let mut reloaded = Ok(());
    for _ in 0..ticks {
        // An editor may take the file away for a moment as it saves.
        if let Some(edited) = std::fs::read_to_string(path).ok().filter(|text| *text != script) {
            script = edited;
            reloaded = world.reload(path, &script);
        }
        // A mistake in the script is shown, and the world waits for it to be mended.
        let stepped = world.step();
        let mistake = reloaded.as_ref().and(stepped.as_ref()).err().map(ToString::to_string);
        writeln!(
            std::io::stdout(),
            "{CLEAR_SCREEN}{}{}",
            world.draw()?,
            mistake.unwrap_or_default()
        )?;
        std::thread::sleep(TICK);
    }
    Ok(())
}

fn grid_of_sheep() -> Vec<Animal> {
    let sheep = |n: i32| Animal { x: f64::from(n % 10 * 5 - 23), y: f64::from(n / 10 * 4 - 8) };
    (0..50).map(sheep).collect()
}
