//! OCaml programs as `examples/ocaml` builds them, beside the same programs from `ocamlopt`.

use std::env;
use std::ffi::OsString;
use std::fs;
use std::iter;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::Result;
use crate::process::Invocation;
use crate::program::{self, Program};
use crate::rounds::{Contender, Job, Rounds};
use crate::system::{System, Systems};
use crate::table::{self, Table};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/ocaml");
const OCAMLPRONK: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/ocaml/ocamlpronk");
const DRIVER: &str = include_str!("../peers/driver.ml");

/// The program that is edited and built again.
const EDITED: &str = "inference";

/// Gives the source `$1` a last line that no earlier build has seen, builds it with the command
/// that the other arguments make up, and says so.
const EDIT_AND_BUILD: &str = r#"source=$1; shift
cp "$source.original" "$source" && echo "let () = print_int $$" >> "$source" &&
"$@" "$source" -o "$source.compiled" && echo built"#;

pub fn report(systems: &Systems, rounds: &mut Rounds) -> Result<()> {
    if System::find_ocaml()?.is_none() {
        return Ok(());
    }
    let compilers = Compilers::new(systems.pronk.executable())?;
    let programs = program::load_files(FOLDER, "ml")?;
    let mut times = Table::new(&["Program", "Kind"], ["pronk", "ocamlopt", "Ratio", "Memory"]);
    let (mut time_ratios, mut memory_ratios) = (Vec::new(), Vec::new());
    for program in &programs {
        let costs = rounds.measure(&program.name, compilers.each(|command| run(program, command)));
        let (own, peer) = (costs[0], costs[1]);
        let memory_ratio = own.peak_bytes / peer.peak_bytes;
        let figures = compare(own.work_seconds, peer.work_seconds, memory_ratio);
        times.add_row([program.name.clone(), program.kind.clone()].into_iter().chain(figures));
        time_ratios.push(own.work_seconds / peer.work_seconds);
        memory_ratios.push(memory_ratio);
    }
    let mean = |ratios: Vec<f64>| table::ratio(table::geometric_mean(ratios.into_iter()));
    let labels = ["**Geometric mean**", "all", "", ""].map(String::from);
    times.add_row(labels.into_iter().chain([mean(time_ratios), mean(memory_ratios)]));

    let edited = program::select(&programs, &[EDITED.into()])?[0];
    let costs = rounds.measure("a rebuild", compilers.each(|command| rebuild(edited, command)));
    let (own, peer) = (costs[0], costs[1]);
    let figures =
        compare(own.process_seconds, peer.process_seconds, own.peak_bytes / peer.peak_bytes);
    times.add_row(["Rebuilding after an edit".into(), EDITED.into()].into_iter().chain(figures));
    times.print(
        "OCaml",
        "Processor time inside each executable, and the ratio of their peak memory. The target for \
         the mean is 1.0. A rebuild is timed from outside, and its target is 3.",
    );
    Ok(())
}

fn compare(own_seconds: f64, peer_seconds: f64, memory_ratio: f64) -> [String; 4] {
    [
        table::milliseconds(own_seconds),
        table::milliseconds(peer_seconds),
        table::ratio(own_seconds / peer_seconds),
        table::ratio(memory_ratio),
    ]
}

/// The two compilers, as commands that take `SOURCE -o EXECUTABLE`.
struct Compilers {
    ocamlpronk: Vec<OsString>,
    /// Has the pronk that is being measured, under the name that `ocamlpronk` looks for.
    _folder: TempDir,
}

impl Compilers {
    fn new(pronk: &Path) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        symlink(fs::canonicalize(pronk)?, folder.path().join("pronk"))?;
        let inherited = env::var_os("PATH").unwrap_or_default();
        let folders = iter::once(PathBuf::from(folder.path())).chain(env::split_paths(&inherited));
        let mut setting = OsString::from("PATH=");
        setting.push(env::join_paths(folders)?);
        Ok(Self { ocamlpronk: vec!["env".into(), setting, OCAMLPRONK.into()], _folder: folder })
    }

    fn each(&self, job: impl Fn(&[OsString]) -> Result<Job>) -> Vec<Contender> {
        vec![("pronk".into(), job(&self.ocamlpronk)), ("OCaml".into(), job(&["ocamlopt".into()]))]
    }
}

fn with_driver(program: &Program) -> String {
    [&program.body, "\n", DRIVER].concat()
}

fn run(program: &Program, compiler: &[OsString]) -> Result<Job> {
    let build = |source: &Path| {
        let compiled = source.with_extension("compiled");
        let mut command = Invocation::new(&compiler[0], &[]);
        command.arguments.extend_from_slice(&compiler[1..]);
        command.arguments.extend([source.into(), "-o".into(), compiled.clone().into()]);
        command.run(None)?;
        Ok(Invocation::new(compiled, &[]))
    };
    let job = Job::from_source("benchmark.ml", &with_driver(program), &program.answer, build)?;
    Ok(job.timed_on(program))
}

fn rebuild(program: &Program, compiler: &[OsString]) -> Result<Job> {
    Job::from_source("edited.ml.original", &with_driver(program), "built", |original| {
        let source = original.with_extension("");
        let mut command = Invocation::new("sh", &[&"-c", &EDIT_AND_BUILD, &"sh", &source]);
        command.arguments.extend_from_slice(compiler);
        command.cache = Some(source.with_file_name("cache"));
        command.run(None)?;
        Ok(command)
    })
}
