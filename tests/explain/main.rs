//! Tests `pronk explain`: the command, the data that it writes, and the page in a browser.
//!
//! The browser's tests are in `page.test.js`. They are ignored without Chromium and the packages of
//! `package.json`, unless `PRONK_CHROMIUM` names the browser.

mod command;
mod data;
#[path = "../support/mod.rs"]
mod support;

use std::env;
use std::path::{Path, PathBuf};

use libtest_mimic::{Arguments, Completion, Failed, Trial};
use support::deadline::{USUAL_SECONDS, command_within};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/explain");

fn main() {
    let mut trials = vec![Trial::ignorable_test("the page works in a browser", in_a_browser)];
    for &(name, test) in command::TESTS.iter().chain(data::TESTS) {
        trials.push(Trial::test(name, move || {
            test();
            Ok(())
        }));
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn in_a_browser() -> Result<Completion, Failed> {
    let chromium = match env::var_os("PRONK_CHROMIUM") {
        Some(named) => PathBuf::from(named),
        None => {
            let (Some(found), Some(_)) = (on_path("chromium"), on_path("node")) else {
                return Ok(Completion::ignored_with("`chromium` or `node` is not on the path"));
            };
            if !Path::new(FOLDER).join("node_modules").exists() {
                return Ok(Completion::ignored_with("`npm ci` has not been run in tests/explain"));
            }
            found
        }
    };
    let mut node = command_within(USUAL_SECONDS, "node");
    node.args(["--test", "page.test.js"]).current_dir(FOLDER);
    let ran =
        node.env("PRONK", env!("CARGO_BIN_EXE_pronk")).env("PRONK_CHROMIUM", chromium).output()?;
    if ran.status.success() {
        return Ok(Completion::Completed);
    }
    Err(String::from_utf8_lossy(&[ran.stdout, ran.stderr].concat()).into())
}

fn on_path(program: &str) -> Option<PathBuf> {
    let path = env::var_os("PATH")?;
    env::split_paths(&path).map(|folder| folder.join(program)).find(|file| file.is_file())
}
