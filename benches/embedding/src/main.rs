//! Measures pronk's Rust API beside mlua on LuaJIT, and prints the results as Markdown.
//!
//! ```sh
//! cargo run --release --manifest-path benches/embedding/Cargo.toml -- [ROUNDS]
//! ```

mod calls;
mod instances;
#[path = "../../compare/table.rs"]
#[expect(dead_code, reason = "it is shared with a benchmark that has more sorts of figure")]
mod table;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> Result<()> {
    let rounds = std::env::args().nth(1).map_or(Ok(9), |rounds| rounds.parse())?;
    if rounds == 0 {
        return Err("there must be at least one round".into());
    }
    instances::report(rounds)?;
    calls::report(rounds)
}
